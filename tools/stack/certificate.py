"""A self-signed certificate for loopback."""

from pathlib import Path

from .server import run
from .workspace import LOOPBACK, Workspace


def self_signed(workspace: Workspace) -> Path:
    """Return a PEM file that holds both the key and the certificate."""
    path = workspace.path / "tls.pem"
    if not path.exists():
        pem = run([
            "openssl", "req", "-x509", "-noenc", "-days", "2", "-keyout", "-",
            "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1",
            "-subj", f"/CN={LOOPBACK}",
            "-addext", f"subjectAltName=IP:{LOOPBACK},DNS:localhost",
            "-addext", "basicConstraints=critical,CA:FALSE",
        ])
        workspace.write(path.name, pem)
    return path
