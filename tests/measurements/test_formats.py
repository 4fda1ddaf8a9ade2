"""JSON, KML, arrays and archives; several files at once; and what is refused."""

import gzip
import io
import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from scheduler import read_measurements
from tests.measurements.tools import json_lines, kml, kml_point, table, values_of
from tests.test_command import superpose

RIGHT = {"a": [-1.5, 2], "b": [10, 11]}
FRAME = pd.DataFrame({"time": [0, 0, 1, 1], "ue": list("abab"), "snr_db": [-1.5, 10, 2, 11]})
CSV = FRAME.to_csv(index=False)
MATRIX = np.array([[-1.5, 10], [2, 11], [3, 12]])


def written(save, *arguments, **keywords):
    out = io.BytesIO()
    save(out, *arguments, **keywords)
    return out.getvalue()


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


COLUMNS = {"time": [0, 0, 1, 1], "ue": list("abab"), "snr_db": FRAME.snr_db.to_numpy()}
FORMS = {
    **{f"pandas {o}": FRAME.to_json(orient=o) for o in ("records", "columns", "split", "table")},
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json lines cut short": FRAME.to_json(orient="records", lines=True) + '{"time": 2, "u',
    "json columns": json.dumps(FRAME.to_dict("list")),
    "json with settings": json.dumps({"seed": 1, "snr_db": 0, "log": FRAME.to_dict("records")}),
    "json users": json.dumps({"users": [{"id": u, "snr_db": v} for u, v in RIGHT.items()]}),
    "json by name": json.dumps({u: {"sinr_db": v} for u, v in RIGHT.items()}),
    "json links": json_lines(
        {"ue": row.ue, "dl": {"snr_db": row.snr_db}, "ul": {"snr_db": 0}}
        for row in FRAME.itertuples()
    ),
    "geojson": json.dumps({"type": "FeatureCollection", "features": [
        {"geometry": {"type": "Point", "coordinates": [7, 45]}, "properties": row}
        for row in FRAME.to_dict("records")
    ]}),
    "kml": kml(kml_point(n, **row) for n, row in enumerate(FRAME.to_dict("records"))),
    "kml balloons": kml(
        f"<description><![CDATA[<b>UE:</b> {row.ue}<br/>SNR: {row.snr_db} dB]]></description>"
        "<Point><coordinates>7,45</coordinates></Point>"
        for row in FRAME.itertuples()
    ),
    "zip with clutter": zipped({"d/log.csv": CSV, "__MACOSX/._log": "\0", "README": "A drive."}),
    "gzip in a zip": zipped({"log.csv.gz": gzip.compress(CSV.encode())}),
    "npz": written(np.savez_compressed, **COLUMNS),
    "npy records": written(np.save, np.rec.fromarrays(list(COLUMNS.values()), names=list(COLUMNS))),
    "mat struct": written(savemat, {"log": COLUMNS, "fc": 3.5}, do_compression=True),
}  # fmt: skip
FORMS["kmz"] = zipped({"doc.kml": FORMS["kml"], "files/dot.png": b"\x89PNG\0"})


@pytest.mark.parametrize("name", FORMS)
def test_one_table_in_each_form(read, name):
    assert values_of(read(FORMS[name])) == RIGHT


def test_a_matrix_has_a_column_for_each_user_unless_told_otherwise(read):
    def means(content, **choices):
        return [np.mean(values) for values in values_of(read(content, **choices)).values()]

    expected = pytest.approx([3.5 / 3, 11])
    assert means(written(np.save, np.asfortranarray(MATRIX, ">f4"))) == expected
    assert means(written(savemat, {"sinr_dB": MATRIX.T, "t": [0, 1, 2]})) == expected
    with pytest.raises(ValueError, match="2 rows and 3 columns"):
        read(written(np.save, MATRIX.T))
    assert means(written(np.save, MATRIX.T), layout="transposed") == expected
    with pytest.raises(ValueError, match=r"NumPy.*dB or linear"):
        read(written(np.save, MATRIX + 5))


def test_a_kml_of_named_points_is_a_list_of_users(read):
    text = kml(
        f"<name>{name}</name><Point><coordinates>7,{north}</coordinates></Point>"
        for name, north in (("Ann", 45.001), ("Bob", 45.01))
    )
    found = read(text, base_station=(45, 7))
    assert list(found.table.distance) == pytest.approx([111.1, 1111.3], abs=0.1)
    assert found.scenario().users.names == ("Ann", "Bob")


class Planted:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


def nested_zip(levels):
    return zipped({"in.zip": nested_zip(levels - 1)}) if levels else CSV


REFUSED = {
    "pickle": lambda: pickle.dumps(Planted()),
    "only pickle could open": lambda: written(np.save, np.array([Planted()])),
    "shorter than its header": lambda: written(np.save, np.zeros(99))[:200],
    "complex": lambda: written(np.save, MATRIX * 1j),
    "3 dimensions": lambda: written(np.save, np.ones((2, 2, 2))),
    "MATLAB 7.3.*-v7": lambda: b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM",
    "MATLAB file is damaged": lambda: written(savemat, {"snr": MATRIX})[:-20],
    "MATLAB file unpacks": lambda: written(
        savemat, {"a": np.zeros(7_000_000)}, do_compression=True
    ),
    "Parquet.*to_csv": lambda: b"PAR1\x15\0",
    "PDF": lambda: b"%PDF-1.7\n1 0 obj",
    "Word": lambda: zipped({"word/document.xml": "<w/>"}),
    "tar archive": lambda: gzip.compress(bytes(257) + b"ustar\0"),
    "GPX": lambda: '<?xml version="1.0"?>\n<gpx version="1.1"/>',
    "OMNeT.*scavetool": lambda: "version 3\nrun General-0\nattr a 1\n",
    "is a scenario": lambda: '{"repeats": 3, "users": {"kind": "mean_snr", "snr_db": [1, 2]}}',
    "not valid JSON.*line 2": lambda: '[{"snr_db": 1},\n{"snr_db" 2}]',
    "DOCTYPE": lambda: '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>',
    "limit of 32 levels": lambda: gzip.compress(b"[" * 100_000),
    "deeper than the limit of 32": lambda: "<kml>" + "<a>" * 40,
    "limit of 3 levels": lambda: nested_zip(4),
    "gzip unpacks to more than the limit of 50 MB": lambda: gzip.compress(bytes(2**20)) * 900,
    "zip unpacks to 50.1 MB": lambda: zipped({"a.csv": bytes(50 * 2**20 + 1)}),
    "limit is 500": lambda: zipped({f"{n}.csv": CSV for n in range(501)}),
    "limit of 250 MB": lambda: json.dumps({"note": "x" * 10**6, "snr_db": [1] * 300}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused_by_name_or_limit(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message]())


def test_a_file_just_too_large_is_not_said_to_have_the_limit(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(50 * 2**20 + 1)
    with pytest.raises(ValueError, match=r"has 50\.1 MB, and the limit is 50 MB"):
        read_measurements(tmp_path / "large")


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return [tmp_path / f"{name}.csv" for name in texts]

    return write


def phone(values, minute=0, cell=1):
    return table("time pci snr_db", [(f"10:0{minute}:0{s}", cell, v) for s, v in enumerate(values)])


def test_a_file_for_each_phone(files, read):
    logs = {"a": phone(RIGHT["a"]), "b": phone(RIGHT["b"], minute=1)}
    paths = files(**logs)
    for found in (
        read_measurements(paths),
        read_measurements(*paths),
        read(zipped({f"logs/{name}.csv": text for name, text in logs.items()})),
    ):
        assert values_of(found) == RIGHT
        assert list(found.table.time) == [0, 1, 60, 61]
        assert found.scenario().users.names == ("a", "b")
    assert values_of(read_measurements(paths, files="together")) == {"a": [-1.5, 2, 10, 11]}


def test_questions_across_files(files):
    with pytest.raises(ValueError, match=r"the user 'a', 'b'\. Set files"):
        read_measurements(files(one=CSV, two=CSV))
    assert read_measurements(files(one=CSV, two=CSV), files="together").table.user.nunique() == 2
    apart = read_measurements(files(one=CSV, two=CSV), files="apart")
    assert list(apart.table.user.unique()) == ["one/a", "one/b", "two/a", "two/b"]
    paths = files(a=phone([1, 2]), b=phone([3, 4]), c=phone([5, 6], cell=2))
    with pytest.raises(ValueError, match="2 cells"):
        read_measurements(paths)
    assert set(read_measurements(paths, cell=1).table.user) == {"a", "b"}
    with pytest.raises(ValueError, match=r"bad\.csv: Row 3, column 'snr_db'"):
        read_measurements(files(a=phone([1, 2]), bad=phone([1, "x"])))


def test_the_command_takes_several_files_and_tells_json_by_content(files, tmp_path):
    a, b, records = files(a=phone([1, 2]), b=phone([3, 4]), records=FORMS["json users"])
    assert "2 users, 4 values" in superpose("inspect", a, b).stdout
    quick = ("--set", "repeats=1", "--set", "slots=10", "--out", tmp_path)
    for given in (("--users", a, "--users", b), (records.rename(tmp_path / "log.json"),)):
        superpose("simulate", *given, *quick)
        assert json.loads((tmp_path / "scenario.json").read_text())["users"]["names"] == ["a", "b"]
    assert "is a scenario" in superpose("inspect", tmp_path / "scenario.json").stderr
