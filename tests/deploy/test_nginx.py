"""The example configuration in a real nginx with TLS, in front of a server with the example's settings."""

import subprocess

import pytest
import requests

from tests.deploy import adapted, program
from tests.middleware.endpoint import RIVERS, cause, rows
from tests.servers import serving
from tests.virtuoso import free_ports, wait_for_port
from xreconrank.store import open_store

pytestmark = pytest.mark.slow
NAME, TOKEN = "data.example.org", {"Authorization": "Bearer s3cret"}
MAIN = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http {
    access_log off; client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path other; uwsgi_temp_path other; scgi_temp_path other;
    include site.conf;
}"""


class Site(requests.Session):
    """Connects to loopback, and asks for the example's name."""

    def __init__(self, port, certificate):
        super().__init__()
        self.root, self.origin = f"https://127.0.0.1:{port}", f"https://{NAME}:{port}"
        self.verify, self.trust_env, self.headers["Host"] = str(certificate), False, f"{NAME}:{port}"

    def request(self, method, url, **settings):
        return super().request(
            method, self.root + url, **{"timeout": 120, **settings, "allow_redirects": False}
        )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nginx")
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    subprocess.run(
        [program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={NAME}",
         "-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key],
        check=True, capture_output=True,
    )  # fmt: skip
    open_store(folder / "store", data=[RIVERS], create=True).close()
    (folder / "token").write_text("s3cret\n")
    (folder / "server.toml").write_text(adapted("xreconrank.toml", {"/var/lib/xreconrank/": ""}))
    with serving("--config", folder / "server.toml", "--query-seconds", 3) as server:
        (port,) = free_ports(1)
        here = {
            "server 127.0.0.1:7878": "server " + server.url.split("/")[2],
            "listen 443": f"listen 127.0.0.1:{port}",
            f"/etc/ssl/certs/{NAME}.pem": certificate,
            f"/etc/ssl/private/{NAME}.key": key,
        }
        (folder / "site.conf").write_text(adapted("nginx.conf", here))
        (folder / "nginx.conf").write_text(MAIN)
        command = [program("nginx"), "-p", folder, "-c", folder / "nginx.conf"]
        with subprocess.Popen(command) as nginx, Site(port, certificate) as site:
            try:
                wait_for_port(nginx, port)
                site.behind = server.url
                yield site
            finally:
                nginx.terminate()


def product(variables):
    numbers = " ".join(map(str, range(100)))
    return "SELECT * { " + " ".join(f"VALUES ?{name} {{ {numbers} }}" for name in variables) + " }"


def test_the_page_and_the_routes_lie_under_the_prefix(site):
    assert "<html" in site.get("/kb/").text
    assert site.get("/kb").headers["Location"] == f"{site.origin}/kb/"
    assert site.get("/kb/static/main.js").headers["Content-Type"].startswith("text/javascript")
    assert "Vienna" in rows(site.get("/kb/sparql", params={"query": "danube vienna"}))[0][3]
    assert f"<{site.origin}/kb/sparql>" in site.get("/kb/sparql", headers={"Accept": "text/turtle"}).text


def test_a_get_of_nearly_a_mebibyte(site):
    assert site.get("/kb/sparql", params={"query": "ASK {} #" + "x" * 1_000_000}).json()["boolean"]


@pytest.mark.parametrize("encoding", ["gzip", "identity"])
def test_a_long_reply_is_streamed_and_one_that_breaks_off_is_seen_as_broken(site, encoding):
    def ask(query):
        asked = {"params": {"query": query, "format": "csv"}, "headers": {"Accept-Encoding": encoding}}
        return site.get("/kb/sparql", stream=True, **asked)

    whole = ask(product("abc") + " LIMIT 200000")
    assert whole.headers.get("Content-Encoding", "identity") == encoding
    assert "Content-Length" not in whole.headers and whole.content.count(b"\n") == 200_001
    with ask(product("abcdef")) as endless:
        chunks = endless.iter_content(1 << 16)
        assert next(chunks).startswith(b"a,b,c,d,e,f")
        with pytest.raises(requests.exceptions.ChunkedEncodingError):
            for _ in chunks:
                pass


def test_uploads_exceed_the_default_of_nginx_and_need_the_token(site):
    content = b'<a:ulm> <a:name> "Ulm" .\n' + (b"#" * 1023 + b"\n") * 3000
    assert "token" in cause(site.put("/kb/store?graph=a:one", data=content), 401)
    assert site.put("/kb/store?graph=a:one", data=content, headers=TOKEN).status_code == 201
    chunked = site.post("/kb/store", data=iter([content]), headers=TOKEN | {"Content-Type": "text/turtle"})
    assert chunked.headers["Location"].startswith(f"{site.origin}/kb/store/")
    assert rows(site.get("/kb/sparql?q=ulm"))[0][4] == "a:ulm"


def test_the_server_sees_the_host_and_the_origin(site):
    def write(origin):
        return site.post("/kb/update", data={"update": "CLEAR SILENT GRAPH <a:x>"}, headers=TOKEN | origin)

    assert write({"Origin": site.origin}).status_code == 204
    assert "another origin" in cause(write({"Origin": "https://other.example.org"}), 403)
    assert "--host-name" in cause(site.get("/kb/sparql?q=ulm", headers={"Host": "other.example.org"}), 421)


def test_metrics_are_not_public(site):
    assert [site.get(path).status_code for path in ("/kb/metrics", "/kb/metric%73", "/kb//metrics")] == [
        404
    ] * 3
    assert "xreconrank_requests_total" in requests.get(f"{site.behind}/metrics").text
