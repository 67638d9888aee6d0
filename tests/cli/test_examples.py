"""`dsgec examples`."""

from pathlib import Path

from dsgec.io.folders import shipped


def test_every_model_is_listed_with_a_sentence_and_copied_with_its_data(cli):
    listed = cli("examples", "--json").json["examples"]
    for model in shipped("models").glob("*.mod"):
        assert listed[model.stem].endswith("."), "the first comment line must be one whole sentence"
        assert cli("examples", model.stem, "-o", model.stem).status == 0
        assert Path(model.stem, model.name).read_bytes() == model.read_bytes()
        for data in shipped("models").glob("data/*.csv"):
            named = f"data/{data.name}'" in model.read_text(encoding="utf-8").replace('"', "'")
            assert Path(model.stem, "data", data.name).exists() == named


def test_data_comes_with_its_credit(cli):
    assert cli("examples", "us_macro", "--json").json["files"] == ["data/us_macro.csv", "data/README.md"]
    assert "Jorge Alonso Ortiz" in Path("data/README.md").read_text(encoding="utf-8")


def test_a_changed_file_is_kept(cli):
    cli("examples", "new_keynesian")
    Path("new_keynesian.mod").write_text("mine", encoding="utf-8")
    Path("data/us_macro.csv").unlink()
    run = cli("examples", "new_keynesian.mod")
    assert run.status == 0 and "kept your new_keynesian.mod" in run.stderr
    assert Path("new_keynesian.mod").read_text(encoding="utf-8") == "mine"
    assert Path("data/us_macro.csv").exists()


def test_an_unknown_name_gets_a_suggestion(cli):
    run = cli("examples", "new_keynsian")
    assert run.status == 1 and "did you mean new_keynesian?" in run.stderr
