"""Ed25519 signatures over a package's tag manifest, which holds the hash of its payload manifest."""

import base64
import hashlib
import json
import tempfile
from collections.abc import Callable
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as formats
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from flows.delivery.layout import SIGNATURE
from gprlib.core.errors import ParameterError
from gprlib.io.files import move, writing_to

SIGNED = "tagmanifest-sha256.txt"


def fingerprint(key: Ed25519PublicKey) -> str:
    return hashlib.sha256(key.public_bytes_raw()).hexdigest()[:32]


def new_pair(password: str | None) -> tuple[bytes, bytes, str]:
    """The contents of the private and the public key's files, and their fingerprint."""
    key = Ed25519PrivateKey.generate()
    lock = formats.BestAvailableEncryption(password.encode()) if password else formats.NoEncryption()
    return (
        key.private_bytes(formats.Encoding.PEM, formats.PrivateFormat.PKCS8, lock),
        key.public_key().public_bytes(formats.Encoding.PEM, formats.PublicFormat.SubjectPublicKeyInfo),
        fingerprint(key.public_key()),
    )


def make_keys(private: Path, public: Path, password: str | None) -> str:
    for path in (private, public):
        if path.exists():
            raise ParameterError(f"{path} exists already, and was left as it is. Choose another name.")
    secret, shared, found = new_pair(password)
    # On Windows a mode means nothing. But Python's temporary folder admits only its owner, and a file keeps that.
    with writing_to(private), tempfile.TemporaryDirectory(dir=private.absolute().parent) as folder:
        (made := Path(folder, "key")).touch(0o600)
        made.write_bytes(secret)
        move(made, private)
        public.write_bytes(shared)
    return found


def load_private(path: Path, ask_password: Callable[[], str], content: bytes | None = None) -> Ed25519PrivateKey:
    """From PEM or OpenSSH form. With the file's `content`, its path only names it."""
    try:
        content = path.read_bytes() if content is None else content
        load = formats.load_ssh_private_key if b"OPENSSH" in content else formats.load_pem_private_key
        try:
            key = load(content, None)
        except TypeError:
            password = ask_password().encode()
            try:
                key = load(content, password)
            except (ValueError, TypeError):
                raise ParameterError(f"{path}: The password is wrong. Try again.") from None
    except ParameterError:
        raise
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise ParameterError(f"{path}: This is no Ed25519 private key. `gprflow keygen` makes one.")
    return key


def load_public(path: Path) -> Ed25519PublicKey:
    try:
        content = path.read_bytes().strip()
        key = (
            formats.load_ssh_public_key(content)
            if content.startswith(b"ssh-")
            else formats.load_pem_public_key(content)
        )
    except (OSError, ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise ParameterError(f"{path}: This is no Ed25519 public key. Ask the contractor for their .pub file.")
    return key


def sign(package: Path, key: Ed25519PrivateKey) -> None:
    parts = {"public_key": key.public_key().public_bytes_raw(), "signature": key.sign((package / SIGNED).read_bytes())}
    encoded = {name: base64.b64encode(value).decode() for name, value in parts.items()}
    (package / SIGNATURE).write_text(json.dumps({"algorithm": "Ed25519", "signs": SIGNED, **encoded}, indent=1))


def signer(package: Path, expected: Ed25519PublicKey | None) -> str | None:
    """The fingerprint of the key that signed: `expected`, or else the one that the package names.

    None if it did not.
    """
    try:
        stored = json.loads((package / SIGNATURE).read_bytes())
        named = Ed25519PublicKey.from_public_bytes(base64.b64decode(stored["public_key"]))
        for key in (named, expected or named):
            key.verify(base64.b64decode(stored["signature"]), (package / SIGNED).read_bytes())
    except (OSError, ValueError, TypeError, KeyError, InvalidSignature):
        return None
    return fingerprint(key)
