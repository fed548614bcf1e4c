"""Debian's Jena (`libapache-jena-java`) on loopback, behind the protocol wrapper `Endpoint.java`."""

import shutil
import subprocess
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

from tests.virtuoso import absent, free_ports, wait_for_port

_JARS = Path("/usr/share/java")
_LIBRARIES = (
    "jena-arq jena-base jena-core jena-iri jena-tdb2 jena-dboe-base jena-dboe-index jena-dboe-storage "
    "jena-dboe-trans-data jena-dboe-transaction commons-codec commons-compress commons-csv commons-io "
    "commons-lang3 dexx.collection gson guava httpclient httpcore jackson-core jackson-databind "
    "jakarta.json-api jsonld-java protobuf slf4j-api slf4j-nop thrift titanium-json-ld"
)


def _class_path(folder):
    """Debian moved Jena's Xerces classes, but not the messages that they need in order to start."""
    with zipfile.ZipFile(_JARS / "jena-core.jar") as jar:
        jar.extractall(folder, [name for name in jar.namelist() if name.endswith(".properties")])
    jars = [str(_JARS / f"{name}.jar") for name in _LIBRARIES.split()]
    return ":".join([*jars, f"{folder}/org/apache/jena/ext"])


@contextmanager
def jena(*, union=False):
    """The query URL of an empty TDB2 database. With `union`, its named graphs are the default graph."""
    if not (shutil.which("javac") and (_JARS / "jena-tdb2.jar").exists()):
        absent("Jena is absent (apt-get install libapache-jena-java default-jdk-headless)")
    (port,) = free_ports(1)
    with tempfile.TemporaryDirectory(prefix="jena-") as folder:
        java = ["java", "-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", _class_path(folder)]
        arguments = [str(port), f"{folder}/database", "union" if union else "apart"]
        process = subprocess.Popen([*java, Path(__file__).with_name("Endpoint.java"), *arguments])
        try:
            wait_for_port(process, port)
            yield f"http://127.0.0.1:{port}/ds/query"
        finally:
            process.kill()
            process.wait()
