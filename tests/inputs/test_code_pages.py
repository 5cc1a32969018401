"""Text that is not Unicode is read rightly, or with a doubt that names the key `encoding`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import matricula
from matricula.cli.results import explain
from matricula.inputs.code_pages import Guess
from support.errors import error_of
from support.office import outcome, paste, pool

POLISH = "Łukasz Wiśniewski|Zofia Dąbrowska|Małgorzata Woźniak|Paweł Zając"
RUSSIAN = "Иван Петров|Ольга Смирнова|Дмитрий Кузнецов|Анна Волкова"
GREEK = "Γιώργος Παπαδόπουλος|Άννα Νικολάου|Ελένη Γεωργίου|Νίκος Οικονόμου"
LISTS = [
    ("cp1252", "José Muñoz|María Peña|Iñigo Ibáñez|Ana Gómez"),
    ("cp1252", "Jürgen Müller|Käthe Groß|Sören Jäger|Eva Köhler"),
    ("cp1252", "Hélène Lefèvre|François Noël|Jérôme Côté|Anaïs Bérard"),
    ("cp1252", "João Gonçalves|Inês Simões|Luís Magalhães|Conceição Araújo"),
    ("cp1252", "Søren Jørgensen|Åse Kjær|Bjørn Sæther|Pål Ødegård"),
    ("cp1250", "Jiří Dvořák|Lucie Černá|Tomáš Růžička|Věra Šťastná"),
    ("cp1250", "Szűcs Gergő|Tőkés Ágnes|Erdős Győző|Fűzi Éva"),
    *((page, POLISH) for page in ("cp1250", "iso8859-2", "cp852")),
    *((page, RUSSIAN) for page in ("cp1251", "koi8-r", "cp866")),
    *((page, GREEK) for page in ("cp1253", "iso8859-7")),
    ("cp1254", "Ayşe Yılmaz|Çağrı Öztürk|İbrahim Şahin|Gül Doğan"),
    ("cp1257", "Jānis Bērziņš|Līga Kalniņa|Mārtiņš Ozoliņš|Anna Krūmiņa"),
    ("cp1255", "דוד כהן|שרה לוי|משה מזרחי|רחל פרידמן"),
    ("cp1256", "محمد علي|فاطمة حسن|أحمد إبراهيم|ليلى محمود"),
    ("gbk", "王伟|李娜|张秀英|刘洋"),
    ("big5", "陳志明|林淑芬|黃建宏|張雅婷"),
    ("cp932", "佐藤太郎|鈴木花子|高橋さくら|田中一郎"),
    ("cp949", "김민준|이서연|박지훈|최수빈"),
]


def saved(page, names):
    """The first name has the best score."""
    rows = "|".join(f"{name},{90 - number}" for number, name in enumerate(names.split("|")))
    scenario = pool(f"applicant,score|{rows}", places=1)
    Path("pool.csv").write_bytes(Path("pool.csv").read_text(encoding="utf-8").encode(page))
    return scenario


@pytest.mark.parametrize(("page", "names"), LISTS)
def test_a_short_list_is_read_rightly_with_no_doubt(page, names):
    result = matricula.run(saved(page, names), {"strict": True})
    assert sorted(result.tables["selection"]["applicant"]) == sorted(names.split("|"))


@pytest.mark.parametrize(("page", "names"), [("cp1254", "Doğan|Gül"), ("mac-roman", "Müller|Ada")])
def test_a_doubt_offers_the_right_page(page, names):
    assert len(matricula.run(saved(page, names)).doubts) == 1
    paste(error_of("s.yaml", {"strict": True}), f"For {page}")
    assert outcome() == names.split("|")[:1]


def test_a_page_that_is_not_known_is_doubted():
    assert "'encoding'" in error_of(saved("iso8859-5", RUSSIAN), {"strict": True})


def test_a_scenario_is_doubted_too():
    rows = "[{applicant: Gül Doğan, score: 1}]"
    Path("s.yaml").write_bytes(f"problem: selection\nplaces: 1\napplicants: {rows}".encode("cp1254"))
    assert "'Doğan' (cp1254)" in matricula.run("s.yaml").doubts[0]["cause"]


@pytest.mark.parametrize("has_record", [True, False])
def test_a_stored_result_is_opened_in_the_page_that_it_was_read_in(has_record, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("matricula.inputs.files.likeliest", lambda _: [Guess("cp1252", [], 0, 1)])
        folder = matricula.run(saved("cp1251", RUSSIAN)).save("out")
    manifest = folder / "result.json"
    if not has_record:
        description = json.loads(manifest.read_text(encoding="utf-8"))
        del description["reading"]
        manifest.write_text(json.dumps(description), encoding="utf-8")
    assert "admitted" in explain(folder, "Èâàí Ïåòðîâ")


def test_unicode_needs_no_detector():
    code = f"import sys, matricula; matricula.run({saved('utf-8', RUSSIAN)!r}); sys.exit('chardet' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
