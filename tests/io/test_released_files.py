"""Results files that a release wrote open in every later one."""

import json

import h5py
import numpy as np
import pytest

import dsgec
from tests.fixtures.results.record import HERE, RUNS, contents, file_name, leaves, recorded

HELD = recorded("contents.json")


def test_there_is_a_file_of_each_command_that_writes_one():
    writing = {
        name
        for name, command in leaves().items()
        if any(option.name == "output" and not option.expose_value for option in command.params)
    }
    assert writing <= set(RUNS) and set(map(file_name, RUNS)) <= set(HELD)


@pytest.mark.parametrize("name", HELD)
def test_it_opens_whole_and_gives_its_figures(name):
    results = dsgec.open_results(HERE / name)
    assert results.command == HELD[name]["command"] and contents(results) == HELD[name]["tables"]
    assert set(HELD[name]["figures"]) <= set(dsgec.plot(results))


@pytest.mark.parametrize("name", HELD)
def test_xarray_gives_the_same_tables(name):
    import xarray

    tables = dsgec.open_results(HERE / name).tables
    with h5py.File(HERE / name) as file:
        places = {entry["name"]: entry["path"] for entry in json.loads(file["contents"][()])["tables"]}
    with xarray.open_datatree(HERE / name, engine="h5netcdf") as tree:
        for key, table in tables.items():
            array = tree[places[key]]
            np.testing.assert_array_equal(array.values, table.values, err_msg=key)
            assert [array[axis].values.tolist() for axis in array.dims] == [
                labels.tolist() for labels in table.axes.values()
            ]
