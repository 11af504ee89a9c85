import json
from xml.etree import ElementTree

import numpy as np

from edgefade.emulator.reports.figures import Figure, HeatMap, Series


def test_text_stays_literal_and_missing_values_are_null(tmp_path):
    label = r"=$\frac$ <b>"
    series = [
        Series(label, np.array([1, 10]), [0.5, np.nan], [0.4, None], [0.6, None]),
        Series("_model", [1, 10], [0.5, 0.7], style="model", group=label),
    ]
    figure = Figure("../a.b", "t", "x", "y", series, log_x=True)
    figure.save(tmp_path)
    assert {label, "_model", "10"} <= set(
        ElementTree.parse(tmp_path / "a.b.svg").getroot().itertext()
    )
    assert (tmp_path / "a.b.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "a.b.csv").read_text().splitlines()[1] == f"'{label},1,0.5,0.4,0.6"
    assert json.loads(json.dumps(figure.document()))["series"][0]["y"] == [0.5, None]


def test_a_heat_map_has_a_row_for_each_y(tmp_path):
    Figure("h", "t", "x", "y", heat_map=HeatMap("z", [1, 2], ["a"], [[3, -4]])).save(tmp_path)
    assert (tmp_path / "h.csv").read_text().split() == ["x,y,z", "1,a,3", "2,a,-4"]
