"""Where a flag's value may come from, a SOURCE without a flag, sizes, and the headings of --help."""

import json
import re
import shlex
from pathlib import Path

import click
import pytest
import requests

from tests.middleware.cli.test_commands import run
from tests.middleware.cli.test_frame import DOCS
from tests.middleware.endpoint import RIVERS
from tests.servers import serving
from xreconrank.middleware.cli import COMMANDS, commands, options
from xreconrank.middleware.cli.config import flags_of
from xreconrank.middleware.cli.sizes import SIZE, written_size

ENDPOINT = "http://127.0.0.1:1/sparql"


class Opened(Exception):
    pass


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("etc").mkdir()


@pytest.fixture
def given(monkeypatch):
    """The source and the values that a command gets from a line of TOML, variables and arguments."""

    def stop(source, **_):
        raise Opened(source, click.get_current_context().params)

    def given(toml, *arguments, **variables):
        Path("etc/x.toml").write_text(toml)
        environment = {f"XRECONRANK_{name}": value for name, value in variables.items()}
        with pytest.raises(Opened) as opened:
            run(*arguments, "--config", "etc/x.toml", env=environment)
        return opened.value.args

    monkeypatch.setattr(options.Source, "open_store", stop)
    return given


def test_a_flag_beats_a_variable_which_beats_the_file(given):
    def limit(toml, *flags, **variables):
        return given(f"demo = true\n{toml}", "search", "word", *flags, **variables)[1]["limit"]

    both = "limit = 1\n[search]\nlimit = 2"
    assert limit("") == 10
    assert limit("limit = 1\n[translate]\nlimit = 2", LIMIT="", TRANSLATE_LIMIT="3") == 1
    assert limit(both) == 2
    assert limit(both, LIMIT="3") == 3
    assert limit(both, LIMIT="3", SEARCH_LIMIT="4") == 4
    assert limit(both, "--limit", 5, LIMIT="3", SEARCH_LIMIT="4") == 5


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_can_come_from_a_variable_and_from_the_file(name, monkeypatch):
    """Each gives the value that typing it gives."""
    command, parent = commands.get_command(None, name), click.Context(commands)
    needed = ["x.toml" for p in command.params if isinstance(p, click.Argument) and p.nargs == 1]
    needed += {"search": ["w"], "translate": ["w"], "load": ["f"]}.get(name, [])
    config = Path("x.toml").absolute()
    for key, flag in flags_of(command).items():
        config.write_text("")
        choices = getattr(flag.type, "choices", None)
        is_number = flag.type is SIZE or flag.type.name.startswith(("integer", "float"))
        value = choices[-1] if choices else "3" if is_number else str(config.with_name("new"))
        value = "true" if flag.is_flag else str(config) if getattr(flag.type, "exists", False) else value

        def parsed(*arguments, flag=flag):
            others = [f"{p.opts[0]}=x" for p in flags_of(command).values() if p.required and p is not flag]
            return command.make_context(name, [*needed, *others, *arguments], parent).params[flag.name]

        typed = parsed(f"--{key}", *[value] * (not flag.is_flag))
        config.write_text(f"[{name}]\n{key} = {value if is_number or flag.is_flag else json.dumps(value)}")
        assert parsed("--config", str(config)) == typed, key
        with monkeypatch.context() as patch:
            patch.setenv(f"XRECONRANK_{name}_{key}".upper().replace("-", "_"), value)
            assert parsed() == typed, key


def test_one_file_serves_all_commands(given):
    toml = 'store = "db"\nport = 80\nlenient = true\nmethod = "paper"\nlimit = 3\n'
    toml += 'format = "csv"\nweight = "a:p=2"'
    _, search = given(toml, "search", "word")
    _, rank = given(toml, "rank")
    _, route = given(toml, "route", "--from", "a", "--to", "b")
    assert (search["method"], search["limit"], search["format"]) == ("paper", 3, "csv")
    assert (rank["method"], rank["limit"], rank["format"]) == (None, None, "table")
    assert (route["method"], route["weight"]) == ("steiner", ())
    assert given(toml, "info")[0].reading == {}
    assert given(toml, "load", RIVERS)[0].reading == {"lenient": True}
    assert given(f'{toml}\n[rank]\nlimit = 4\nmethod = "walk"', "rank", "--compare")[1]["limit"] == 4


def test_paths_in_the_file_are_relative_to_it(given):
    Path("etc/names.txt").touch()
    source, _ = given('data = ["a.ttl", "/b.ttl", "~/c.ttl", "-"]\nsynonyms = "names.txt"', "info")
    assert source.data == ("etc/a.ttl", "/b.ttl", str(Path.home() / "c.ttl"), "-")
    assert source.synonyms == "etc/names.txt"
    source, _ = given(f'store = "{ENDPOINT}"\nindex = "index"', "info")
    assert (source.location, source.backend) == (ENDPOINT, {"index": "etc/index"})
    assert given("", "info", STORE="db")[0].location == "db"


def test_lists_are_replaced_and_not_joined(given):
    def hosts(*flags, **variables):
        return given('demo = true\nallow_host = "a"', "info", *flags, **variables)[0].limits.allowed_hosts

    assert hosts() == ("a",)
    assert hosts(ALLOW_HOST="[::1]:80  c") == ("[::1]:80", "c")
    assert hosts(ALLOW_HOST="[]") == ()
    assert hosts("--allow-host", "d", ALLOW_HOST="b") == ("d",)
    assert given("", "info", DATA='["my file.ttl", "b"]')[0].data == ("my file.ttl", "b")
    assert given('demo = true\n[weight]\n"http://e/p?a=b" = 2.5', "info")[0].weights == {
        "http://e/p?a=b": 2.5
    }


def test_other_data_replaces_the_files_with_the_settings_that_describe_it(given):
    remote = f'store = "{ENDPOINT}"\nupdate-url = "{ENDPOINT}/u"\nmax-nesting = 9'
    for arguments in (["--demo"], ["--data", "a.ttl"], ["a.ttl"], ["--store", "db"], [f"{ENDPOINT}2"]):
        source, _ = given(remote, "info", *arguments)
        assert source.location != ENDPOINT and (source.backend, source.limits.max_nesting) == ({}, 9)
    assert given(remote, "info", ENDPOINT)[0].backend == {"update_url": f"{ENDPOINT}/u"}
    assert given(remote, "info", DEMO="false")[0].location == ENDPOINT
    assert given(remote, "info", DEMO="1")[0].location is None
    assert given('user-agent = "me"', "info", ENDPOINT)[0].backend == {"user_agent": "me"}
    assert given('user-agent = "me"', "info", "sqlite:///a.db")[0].backend == {}
    files = 'data = "a.nt"\ndemo = true\nencoding = "cp1252"'
    assert given(files, "info")[0].reading == {"encoding": "cp1252"}
    source, _ = given(files, "info", "b.nt")
    assert (source.data, source.reading) == (("b.nt",), {})
    assert given(files, "info", STORE="db")[0].data == ()


def test_the_endpoints_user_is_still_read_by_the_store(given):
    toml = f'store = "{ENDPOINT}"\nendpoint-user = "file"'
    assert given(toml, "info")[0].backend == {"user": "file"}
    assert given(toml, "info", ENDPOINT_USER="variable")[0].backend == {}


def test_overrides_of_the_profile(given):
    Path("p.toml").write_text('[names]\nadd = ["a:p"]\nremove = ["a:q"]')
    toml = 'demo = true\n[profile.names]\nadd = ["a:file"]\n[profile.value-links]\nadd = ["a:v"]'
    assert given(toml, "info", PROFILE_NAMES_ADD="a:x a:y", PROFILE_INVERSES_ADD='["a:p a:q"]')[
        0
    ].profile == {
        "names": {"add": ["a:x", "a:y"]},
        "value_links": {"add": ["a:v"]},
        "inverses": {"add": ["a:p a:q"]},
    }
    assert given(toml, "info", "--profile", "p.toml", PROFILE_NAMES_ADD="a:x")[0].profile == "p.toml"
    merged = given('demo = true\nprofile = "../p.toml"', "info", PROFILE_NAMES_ADD="a:x")[0].profile
    assert merged == {"names": {"add": ["a:x"], "remove": ("a:q",)}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_changes_the_profile(encoding):
    Path("café.ttl").write_text('<a:s> <a:code> "X1" ; <http://www.w3.org/2000/01/rdf-schema#label> "x" .')
    Path("x.toml").write_bytes(
        'data = "café.ttl"\r\n[profile.names]\r\nadd = ["a:code"]\r\n'.encode(encoding)
    )
    shown = run("info", env={"XRECONRANK_CONFIG": "x.toml", "XRECONRANK_FORMAT": "json"}).stdout
    assert "a:code" in json.dumps(json.loads(shown)["choices"]["names"])


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("limt = 5", "x.toml: unknown key 'limt'; did you mean 'limit'?"),
        ("LIMIT = 5", "did you mean 'limit'?"),
        ("[srve]\nport = 1", "did you mean 'serve'?"),
        ("[serve]\nprot = 1", "under [serve]: unknown key 'prot'; did you mean 'port'?"),
        ("[search]\nport = 1", "search has no --port"),
        ("serve = true", "serve is a command"),
        ('token = "s3cret"', "set XRECONRANK_TOKEN, or name a file with token-file"),
        ("max-size = 5\nmax_size = 6", "are the same key"),
        ("limit = true", "limit in x.toml must be a number, not True"),
        ("limit = 2.5", "limit in x.toml: '2.5' is not a valid integer"),
        ("limit = [1]", "must be a single value"),
        ("limit = 0", "not 0 (from limit in x.toml)"),
        ("lang = 2026-01-01", "lang in x.toml must be text in quotes"),
        ("pin = [[]]", "pin in x.toml must be text"),
        ('synonyms = "a\\u0000"', "must be text"),
        ('explain = "perhaps"', "must be true or false"),
        ('method = "papers"', "method in x.toml: 'papers' is not one of"),
        ('synonyms = "absent.txt"', "synonyms in x.toml: File 'absent.txt' does not exist"),
        ('max-unpacked-bytes = "1,5G"', "is not a size"),
        ("[profile.name]\nadd = []", "profile in x.toml: unknown part 'name'; did you mean 'names'?"),
        ("\nlang = en", "x.toml is not TOML: Invalid value (at line 2"),
        (None, "x.toml: No such file"),
    ],
)
def test_a_fault_in_the_file_is_named(toml, cause):
    if toml is not None:
        Path("x.toml").write_text(toml)
    message = run("search", "--config", "x.toml", "--demo", "word", status=2).stderr
    assert cause in message and "s3cret" not in message


def test_a_fault_in_a_variable_is_named():
    def message(*flags, **variables):
        return run("search", "--demo", "word", *flags, status=2, env=variables).stderr

    assert "XRECONRANK_LIMIT: 'ten' is not" in message(XRECONRANK_LIMIT="ten")
    assert "XRECONRANK_LIMIT" not in message("--limit", "ten", XRECONRANK_LIMIT="5")
    assert "XRECONRANK_PIN is not a list" in message(XRECONRANK_PIN='["a"')
    assert "did you mean 'names'?" in message(XRECONRANK_PROFILE_NAME_ADD="a:p")
    assert "XRECONRANK_LIMT is not a setting, and is ignored; did you mean XRECONRANK_LIMIT?" in message(
        "--limit", 0, XRECONRANK_LIMT="5"
    )


def test_the_variables_of_a_kubernetes_service_are_not_settings(monkeypatch, capsys):
    link = {"PORT": "tcp://10.0.0.1:80", "SERVICE_HOST": "10.0.0.1", "PORT_80_TCP_PORT": "80", "TOKEN": "t"}
    for name, value in link.items():
        monkeypatch.setenv(f"XRECONRANK_{name}", value)
    context = commands.get_command(None, "serve").make_context("serve", [], click.Context(commands))
    assert (context.params["port"], capsys.readouterr().err) == (7878, "")


@pytest.mark.slow
def test_the_variable_for_the_token_beats_the_files_token_file():
    Path("token").write_text("old")
    Path("x.toml").write_text('token-file = "token"\nguard-reads = true\nworkers = 1')
    with serving(RIVERS, "--config", "x.toml", env={"XRECONRANK_TOKEN": "new"}) as server:
        asked = [{"Authorization": f"Bearer {token}"} for token in ("old", "new")]
        assert [requests.get(f"{server.url}/examples", headers=h).status_code for h in asked] == [401, 200]


def test_a_source_without_a_flag():
    Path("etc/a.nt").write_text('<a:s> <a:p> "one" .')
    Path("b.nt").write_text('<a:s> <a:p> "two" .')
    run("load", "--store", "db", "b.nt")
    assert run("info", "etc", "b.nt").stdout.startswith("2 statements")
    assert run("info", "--data", "etc/a.nt", "b.nt").stdout.startswith("2 statements")
    assert run("info", "db").stdout.startswith("1 statement ")
    assert run("dump", "db").stdout == '<a:s> <a:p> "two" .\n'
    for arguments, cause in [
        (["db", "b.nt"], "either one store or endpoint, or files"),
        (["db", "--demo"], "either one store"),
        (["--store", "db", "b.nt"], "--store goes without"),
        (["absent.ttl"], "absent.ttl: No such file"),
        (["http://127.0.0.1:1/dump.ttl.gz"], "looks like a file's"),
    ]:
        assert cause in run("info", *arguments, status=2).stderr


@pytest.mark.parametrize(
    ("text", "size"),
    [("1000", 1000), ("2G", 2 << 30), ("512m", 512 << 20), ("1.5GiB", 3 << 29), ("4 Ki", 4096),
     ("2GB", 2 * 10**9), ("1T", 1 << 40), ("10B", 10), ("1_000", 1000)],
)  # fmt: skip
def test_sizes(text, size):
    assert SIZE(text) == SIZE(written_size(size)) == size


@pytest.mark.parametrize("text", ["", "G", "-1G", "1.500", "1,5G", "2X", "1e9", "2GG", "inf"])
def test_what_is_no_size(text):
    assert "is not a size such as 2G" in run("info", "--demo", "--max-unpacked-bytes", text, status=2).stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_flag_once_in_short_groups(name):
    groups = re.findall(r"(?m)^([A-Z][\w ]+):\n((?:  .*\n)+)", run(name, "--help").stdout)
    listed = [re.findall(r"(?m)^  (?:-h, )?--([\w-]+)", lines) for _, lines in groups]
    expected = [*flags_of(commands.get_command(None, name)), "config", "help"]
    assert sorted(flag for group in listed for flag in group) == sorted(expected)
    assert max(map(len, listed)) <= 13 and groups[-1][0] == "General"


def test_help_shows_sizes_with_units():
    assert re.search(r"--max-request-bytes SIZE[^\[]*\[default:\s+16M\]", run("serve", "--help").stdout)


def test_the_examples_of_the_manual(given):
    page = (DOCS / "command-line.md").read_text("utf-8")
    source, values = given(re.search(r"(?s)```toml\n(.*?)```", page)[1], "info")
    assert (source.location, source.limits.max_unpacked_bytes) == ("etc/my-store", 20 << 30)
    assert source.profile and source.weights and values["format"] == "table"


def test_the_sessions_of_the_manual():
    sessions = re.findall(
        r"(?s)```console\n\$ xreconrank (.*?)\n(.*?)```", (DOCS / "command-line.md").read_text("utf-8")
    )
    assert len(sessions) == 2
    for command, shown in sessions:
        assert run(*shlex.split(command)).stdout == shown
