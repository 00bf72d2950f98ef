"""Tokens as authorities write them. `openssl cms -verify` must take each, and then so must both verifiers."""

import base64
import hashlib
import subprocess
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from typing import Any

from asn1crypto import core, parser
from command import PROGRAM
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from forge import FOUNDED, OWNER, Case, flip

TIME = datetime(2025, 6, 1, 12, tzinfo=UTC)
DIGESTS = {
    "sha1": "1.3.14.3.2.26",
    **{f"sha{bits}": f"2.16.840.1.101.3.4.2.{n}" for n, bits in enumerate((256, 384, 512), 1)},
}
TST_INFO, NULL = "1.2.840.113549.1.9.16.1.4", b"\5\0"
FOR_TIMESTAMPS = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
ISSUER = x509.BasicConstraints(ca=True, path_length=None)
POLICY = x509.CertificatePolicies([x509.PolicyInformation(x509.ObjectIdentifier("0.4.0.2023.1.1"), None)])


def der(tag: int, *parts: bytes) -> bytes:
    return parser.emit(tag >> 6, tag >> 5 & 1, tag & 0x1F, b"".join(parts))


def indefinite(tag: int, *parts: bytes) -> bytes:
    return bytes([tag, 0x80]) + b"".join(parts) + b"\0\0"


def padded(tag: int, *parts: bytes) -> bytes:
    return bytes([tag, 0x84]) + len(b"".join(parts)).to_bytes(4) + b"".join(parts)


def oid(dotted: str) -> bytes:
    return core.ObjectIdentifier(dotted).dump()


def number(value: int) -> bytes:
    return core.Integer(value).dump()


@cache
def key(kind: Any, _holder: str) -> Any:
    return rsa.generate_private_key(65537, kind) if isinstance(kind, int) else ec.generate_private_key(kind())


def name(text: str, firm: str = "Trust") -> x509.Name:
    return x509.Name.from_rfc4514_string(f"CN={text},O={firm}")


@dataclass
class Party:
    name: str
    kind: Any = 2048
    extensions: tuple[Any, ...] = (ISSUER,)
    salt: int | None = None
    until: int = 2026

    def certificate(self, issuer: "Party") -> x509.Certificate:
        dates = datetime(2024, 1, 1, tzinfo=UTC), datetime(self.until, 1, 1, tzinfo=UTC)
        draft = x509.CertificateBuilder(
            name(issuer.name), name(self.name), key(self.kind, self.name).public_key(), len(self.name), *dates
        )
        for extension in self.extensions:
            draft = draft.add_extension(extension, critical=True)
        pss = None if issuer.salt is None else padding.PSS(padding.MGF1(hashes.SHA384()), issuer.salt)
        return draft.sign(key(issuer.kind, issuer.name), hashes.SHA384(), rsa_padding=pss)


def clock(kind: Any = 2048, *more: Any, **rest: Any) -> Party:
    return Party("Clock", kind, (FOR_TIMESTAMPS, *more), **rest)


@dataclass
class Authority:
    signer: Party = field(default_factory=clock)
    issuers: tuple[Party, ...] = (Party("Root"),)
    digest: str = "sha256"
    parameters: bytes = NULL
    wrap: Any = der
    order: Any = sorted
    carried: Any = list
    revocation: bytes = b""
    time: bytes = b"20250601120000.25Z"

    def certificates(self) -> list[x509.Certificate]:
        line = [self.signer, *self.issuers]
        return [party.certificate(issuer) for party, issuer in zip(line, [*line[1:], line[-1]], strict=True)]

    def sign(self, message: bytes) -> tuple[bytes, bytes]:
        secret, digest = key(self.signer.kind, self.signer.name), getattr(hashes, self.digest.upper())()
        if not isinstance(self.signer.kind, int):
            arc = {"sha256": 2, "sha384": 3, "sha512": 4}[self.digest]
            return der(0x30, oid(f"1.2.840.10045.4.3.{arc}")), secret.sign(message, ec.ECDSA(digest))
        if self.signer.salt is None:
            return der(0x30, oid("1.2.840.113549.1.1.1"), NULL), secret.sign(message, padding.PKCS1v15(), digest)
        hashed = der(0x30, oid(DIGESTS[self.digest]), self.parameters)
        salt = der(0xA2, number(self.signer.salt)) * (self.signer.salt != 20)
        parameters = der(0x30, der(0xA0, hashed), der(0xA1, der(0x30, oid("1.2.840.113549.1.1.8"), hashed)), salt)
        signature = secret.sign(message, padding.PSS(padding.MGF1(digest), self.signer.salt), digest)
        return der(0x30, oid("1.2.840.113549.1.1.10"), parameters), signature

    def token(self, text: bytes) -> bytes:
        imprint = der(0x30, der(0x30, oid(DIGESTS["sha256"]), self.parameters), der(4, hashlib.sha256(text).digest()))
        info = der(
            0x30,
            number(1),
            oid("1.2.3"),
            imprint,
            number(2**150),
            der(0x18, self.time),
            der(0x30, number(1), der(0x80, b"\1\xf4")),
        )
        stated = {
            "3": oid(TST_INFO),
            "4": der(4, hashlib.new(self.digest, info).digest()),
            "5": der(0x17, b"250601120000Z"),
        }
        attributes = self.order(
            [der(0x30, oid(f"1.2.840.113549.1.9.{arc}"), der(0x31, value)) for arc, value in stated.items()]
        )
        algorithm, signature = self.sign(der(0x31, *attributes))
        wrap, digest = self.wrap, der(0x30, oid(DIGESTS[self.digest]), self.parameters)
        issuer = der(0x30, name(self.issuers[0].name).public_bytes(), number(len(self.signer.name)))
        signer = wrap(0x30, number(1), issuer, digest, wrap(0xA0, *attributes), algorithm, der(4, signature))
        content = der(4, info) if wrap is der else wrap(0x24, der(4, info[:9]), der(4, info[9:]))
        carried = self.carried([each.public_bytes(serialization.Encoding.DER) for each in self.certificates()[:-1]])
        parts = wrap(0x30, oid(TST_INFO), wrap(0xA0, content)), wrap(0xA0, *carried) * bool(carried), self.revocation
        signed = wrap(0x30, number(3), der(0x31, digest), *parts, wrap(0x31, signer))
        return wrap(0x30, oid("1.2.840.113549.1.7.2"), wrap(0xA0, signed))


def under(firm: str) -> x509.NameConstraints:
    return x509.NameConstraints([x509.DirectoryName(x509.Name.from_rfc4514_string(f"O={firm}"))], None)


ROOT = Party("Root")
SOUND = {
    "plain": Authority(),
    "attributes in their given order": Authority(order=lambda each: sorted(each, reverse=True)),
    **{f"PSS with a salt of {salt}": Authority(clock(salt=salt), digest="sha512") for salt in (0, 20, 32, 64, 190)},
    "PSS without NULL": Authority(clock(salt=32), parameters=b""),
    "an issuer that signs with PSS": Authority(issuers=(Party("Root", salt=20),)),
    "indefinite lengths": Authority(wrap=indefinite),
    "long lengths": Authority(wrap=padded),
    "attribute certificates": Authority(
        carried=lambda own: [der(0xA1, der(0x30, number(1))), *own, der(0xA2, der(0x30))]
    ),
    "a repeated certificate": Authority(carried=lambda own: own * 20),
    "OCSP": Authority(revocation=der(0xA1, der(0xA1, oid("1.3.6.1.5.5.7.16.2"), der(0x30, der(0x0A, b"\0"))))),
    **{
        f"P-521 and {digest}": Authority(clock(ec.SECP521R1), (Party("Root", ec.SECP521R1),), digest)
        for digest in ("sha256", "sha512")
    },
    "critical policies": Authority(clock(2048, POLICY), (Party("Between", ec.SECP384R1, (ISSUER, POLICY)), ROOT)),
    "a constraint that is met": Authority(issuers=(Party("Between", extensions=(ISSUER, under("Trust"))), ROOT)),
}
UNANCHORED = {
    "an issuer that is none": Authority(
        issuers=(Party("Between", extensions=(x509.BasicConstraints(False, None),)), ROOT)
    ),
    "an issuer that has expired": Authority(issuers=(Party("Between", until=2025), ROOT)),
    "a path that is too long": Authority(
        issuers=(Party("Lower"), Party("Upper", extensions=(x509.BasicConstraints(True, 0),)), ROOT)
    ),
    "a constraint that is not met": Authority(issuers=(Party("Between", extensions=(ISSUER, under("Other"))), ROOT)),
    "an unknown critical extension": Authority(
        clock(2048, x509.UnrecognizedExtension(x509.ObjectIdentifier("1.2.3.4"), NULL))
    ),
}


class Tokens(Case):
    def stamped(self, authority: Authority, change: Any = bytes) -> bytes:
        (self.folder / "root.pem").write_bytes(authority.certificates()[-1].public_bytes(serialization.Encoding.PEM))
        token = change(authority.token(FOUNDED.checkpoint()))
        (self.folder / "token").write_bytes(token)
        event = {"trust": {"checkpoint_timestamped": {"size": 2, "token": base64.b64encode(token).decode()}}}
        return FOUNDED.commit(OWNER, event).bundle()

    def anchor(self) -> tuple[object, ...]:
        return "--tsa-cert", self.folder / "root.pem"

    def openssl_takes_it(self) -> bool:
        words = (
            f"openssl cms -verify -inform DER -in token -CAfile root.pem -purpose any -attime {TIME.timestamp():.0f}"
        )
        return subprocess.run(words.split(), cwd=self.folder, capture_output=True, check=False).returncode == 0

    def test_sound_tokens_pass_and_fail_once_they_are_changed(self) -> None:
        for what, authority in SOUND.items():
            with self.subTest(what):
                bundle = self.stamped(authority)
                self.assertTrue(self.openssl_takes_it())
                self.assertIn("is unanchored", self.passes("bundle", bundle))
                self.assertIn(
                    "is anchored: 2025-06-01T12:00:00Z, give or take 1.5 s",
                    self.passes("bundle", bundle, *self.anchor()),
                )
                self.command_says("existed by 2025-06-01T12:00:00.250Z, give or take 1.5 s, according to")
                for change in (
                    (lambda token: flip(token, len(token) - 20)),
                    (lambda token: token.replace(b"00.25Z", b"01.25Z")),
                ):
                    self.fails("commit 3: .*not what its authority signed", "bundle", self.stamped(authority, change))

    def test_a_path_that_openssl_refuses_anchors_nothing(self) -> None:
        for what, authority in UNANCHORED.items():
            with self.subTest(what):
                bundle = self.stamped(authority)
                self.assertFalse(self.openssl_takes_it())
                self.passes("bundle", bundle)
                self.fails("no timestamp leads", "bundle", bundle, *self.anchor())
        self.command_says("critical extension (1.2.3.4), which phaselog does not support")

    def test_the_signer_must_be_an_authority_at_the_time(self) -> None:
        self.fails("not one for timestamping", "bundle", self.stamped(Authority(Party("Clock"))))
        self.fails("not valid at its time", "bundle", self.stamped(Authority(clock(until=2025))))

    def test_a_token_without_its_certificate_is_unchecked_until_that_is_supplied(self) -> None:
        authority = Authority(carried=lambda _: [])
        bundle = self.stamped(authority)
        self.assertIn("cannot be checked", self.passes("bundle", bundle))
        self.command_says("does not carry its authority's certificate")
        self.fails("no timestamp leads", "bundle", bundle, *self.anchor())
        (self.folder / "root.pem").write_bytes(authority.certificates()[0].public_bytes(serialization.Encoding.PEM))
        self.assertIn("is anchored", self.passes("bundle", bundle, *self.anchor()))

    def test_what_is_unsupported_is_named_and_is_no_forgery(self) -> None:
        bundle = self.stamped(Authority(digest="sha1"))
        self.assertIn("cannot be checked", self.passes("bundle", bundle))
        self.fails("no timestamp leads", "bundle", bundle, *self.anchor())
        self.command_says("it uses SHA-1, which phaselog does not support")
        # openssl knows these, so verify.py can say more.
        for kind, words in ((ec.BrainpoolP256R1, "a Brainpool curve"), (1024, "an RSA key of 1024 bits")) * bool(
            PROGRAM
        ):
            (self.folder / "input").write_bytes(self.stamped(Authority(clock(kind))))
            for options, status in ((), 0), (self.anchor(), 1):
                self.assertEqual(self.phaselog("verify", "--bundle", "input", *options), status)
                self.command_says(f"it uses {words}, which phaselog does not support")

    def test_a_token_that_does_not_fit_the_commits_times_is_reported(self) -> None:
        self.assertIn(
            "before the commit that it covers", self.passes("bundle", self.stamped(Authority(time=b"20250601110000Z")))
        )
        self.command_says("before the commit that it covers")
        self.passes("bundle", self.stamped(Authority(time=b"20250701120000Z")))
        self.command_says("after the commit that holds it")
