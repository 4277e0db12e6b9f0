// Typesetting moves everything below an equation, so go back to where the link pointed.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate")
    document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
});
