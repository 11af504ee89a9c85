import copy

from edgefade.workloads.errors import InputError, suggestion


def test_an_error_names_its_place():
    error = InputError("is wrong", file="s.yaml", line=3, key=("faults", 0, "at"))
    assert str(error) == str(copy.deepcopy(error)) == "s.yaml:3: faults[0].at: is wrong"
    assert str(InputError("is wrong")) == "is wrong"


def test_suggestions():
    assert suggestion("Mseh", ["mesh", "ring"]) == "; did you mean 'mesh'?"
    assert suggestion("zzz", ["mesh", "ring"]) == "; choose from mesh, ring"
    assert suggestion("zzz", []) == ""
