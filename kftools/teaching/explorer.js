(root => {
  const frames = JSON.parse(root.querySelector('script[type="application/json"]').textContent);
  const image = root.querySelector("img");
  const sliders = [...root.querySelectorAll("input")];
  // The starting frame is stored once, in the image itself.
  frames[sliders.map(slider => slider.defaultValue)] = image.src;
  const show = () => {
    for (const slider of sliders) {
      const text = JSON.parse(slider.dataset.texts)[slider.value];
      slider.nextElementSibling.textContent = text;
      slider.setAttribute("aria-valuetext", text);
    }
    image.src = frames[sliders.map(slider => slider.value)];
  };
  root.addEventListener("input", show);
  show();
})(document.currentScript.parentElement);
