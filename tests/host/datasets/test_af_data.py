import pytest

from denyut.datasets.cinc2017 import CINC2017, strip_classes
from denyut.datasets.rhythms import AFDB, MITDB, NSRDB
from denyut_edge.errors import DenyutError

DATA_SETS = AFDB, MITDB, NSRDB, CINC2017


@pytest.mark.parametrize("name", ["afdb", "mitdb", "nsrdb", "cinc2017", "nstdb", "slpdb"])
def test_a_folder_is_recognised_by_its_own_reader_alone(data, name):
    known = [each.name for each in DATA_SETS if each.recognises(data(name))]
    assert known == [each.name for each in DATA_SETS if each.name == name]


def test_mitdb_has_47_people_and_fibrillation_in_eight_records(data):
    recordings = MITDB.read(data("mitdb"))
    assert (len(recordings), len({each.person for each in recordings})) == (48, 47)
    with_af = [each.name for each in recordings if any(span.label == "af" for span in each.spans)]
    assert with_af == ["201", "202", "203", "210", "217", "219", "221", "222"]


def strips(folder, reference, names=("A00001", "A00002", "A00003")):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / f"{name}.hea").touch()
    (folder / "REFERENCE.csv").write_bytes(reference)
    assert CINC2017.recognises(folder)
    return {each.name: [span.label for span in each.spans] for each in CINC2017.read(folder)}


@pytest.mark.parametrize(
    "reference",
    [
        b"A00001,A\nA00002,O\nA00003,~\nA00004,N\n",
        b'\xef\xbb\xbf"A00001", A\r\n\r\nA00002,O,\r\nA00003,~',
    ],
)
def test_other_rhythms_are_not_af_and_noise_has_no_label(tmp_path, reference):
    assert strips(tmp_path, reference) == {"A00001": ["af"], "A00002": ["not-af"], "A00003": []}


def test_strips_may_lie_in_numbered_folders(tmp_path):
    assert strips(tmp_path, b"A00/A00001,N", ["A00/A00001"]) == {"A00001": ["not-af"]}


def test_a_damaged_or_missing_reference_is_named(tmp_path):
    with pytest.raises(DenyutError, match=r"no REFERENCE\.csv"):
        strip_classes(tmp_path)
    with pytest.raises(DenyutError, match="line 2"):
        strips(tmp_path, b"A00001,A\nA00002,maybe\n")
