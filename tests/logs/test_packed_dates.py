import kftools as kf


def test_packed_dates_cross_the_end_of_a_month(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("date,millis\n20241130,20241130\n20241201,20241201\n")
    log = kf.read_log(path)
    assert log["date"].tolist() == [0, 86400] and log["millis"].tolist() == [
        20241130,
        20241201,
    ]
