"""Results and their files, handed back to the library as they come."""

import pandas as pd

import dsgec

MODEL = "var z; varexo e; parameters rho; rho = 0.9; model; z = rho*z(-1) + e; end; shocks; var e = 1; end;"


def test_settings_may_be_a_column_of_estimates(write_model):
    assert dsgec.load(write_model(MODEL), settings=pd.Series({"rho": 0.5})).parameters == {"rho": 0.5}


def test_plot_takes_a_file_as_compare_and_write_report_do(write_model, tmp_path):
    dsgec.load(write_model(MODEL)).irf(periods=3).save(tmp_path / "irf.h5")
    assert len(dsgec.plot(tmp_path / "irf.h5")) == 1
