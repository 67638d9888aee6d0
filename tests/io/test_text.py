"""A model file, saved again in every way that editors save, says the same."""

import codecs

import pytest

from dsgec.errors import DsgecError
from dsgec.io.text import find_file, read_bytes, read_text

MODEL = """\
// Modèle de Galí – the household’s “Euler” equation
@#define persistence = 0.5
var y (long_name='Produktionslücke');
varexo e;
parameters rho level;
half = [1 2] / 4; % MATLAB
rho = @{persistence};
level = half(2) * 6;
model;
y = rho * y(-1) + (1 - rho) * level + e;
end;
shocks; var e; stderr 0.1; end;
"""

FORMS = {
    "utf-8": MODEL.encode(),
    "utf-8 with a mark": MODEL.encode("utf-8-sig"),
    "utf-16 little": codecs.BOM_UTF16_LE + MODEL.encode("utf-16-le"),
    "utf-16 big": codecs.BOM_UTF16_BE + MODEL.encode("utf-16-be"),
    "utf-16 little, no mark": MODEL.encode("utf-16-le"),
    "utf-16 big, no mark": MODEL.encode("utf-16-be"),
    "utf-32": MODEL.encode("utf-32"),
    "Windows": MODEL.replace("\n", "\r\n").encode("cp1252"),
    "classic Mac": MODEL.replace("\n", "\r").encode("mac_roman"),
    "two encodings": MODEL.encode().replace("ü".encode(), b"\xfc"),
    "doubled returns": MODEL.replace("\n", "\r\r\n").encode(),
    "mixed line ends": MODEL.replace("\n", "\r\n", 3).replace("e;\n", "e;\r").encode(),
    "line separators": MODEL.replace("\n", "\u2028").encode(),
    "end-of-file mark": MODEL.encode() + b"\x1a",
    "non-breaking spaces": MODEL.replace(" ", "\xa0").encode(),
    "non-breaking spaces on Windows": MODEL.replace(" ", "\xa0").encode("cp1252"),
    "non-breaking spaces on a Mac": MODEL.replace(" ", "\xa0").encode("mac_roman"),
    "invisible characters": MODEL.replace("rho", "\u200brho").encode(),
    "decomposed accents": MODEL.replace("ü", "u\u0308").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_model_gives_the_same_text_and_solution(form, tmp_path, cli):
    path = tmp_path / "model.mod"
    path.write_bytes(FORMS[form])
    assert read_text(path) == MODEL
    solved = cli("solve", path, "--json").json
    assert (solved["parameters"], solved["steady_state"]) == (
        {"rho": 0.5, "level": 3},
        {"y": pytest.approx(3)},
    )


@pytest.mark.parametrize("page", ["cp1251", "shift_jis", "gbk", "cp437"])
def test_a_comment_in_any_code_page_leaves_the_lines_alone(page, tmp_path):
    comment = "été à" if page == "cp437" else "модель"
    (tmp_path / "m.mod").write_bytes(f"// {comment}\nvar y;\n".encode(page))
    assert read_text(tmp_path / "m.mod").split("\n")[1:] == ["var y;", ""]


def test_what_cannot_be_read_is_named(tmp_path):
    (tmp_path / "model.mod").write_bytes(bytes(range(256)))
    for name, message in {
        "model.mod": "not a text file",
        "modle.mod": "mean model.mod",
        ".": "a folder",
    }.items():
        with pytest.raises(DsgecError, match=message):
            read_text(tmp_path / name)
    with pytest.raises(DsgecError, match="larger than the limit"):
        read_bytes(tmp_path / "model.mod", most=255)


def test_a_path_written_on_windows_is_found(tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "us.CSV").touch()
    assert find_file(tmp_path / "data\\US.csv").samefile(tmp_path / "Data" / "us.CSV")
    assert find_file(tmp_path / "data\\EU.csv") is None
