#!/usr/bin/env python3
"""Times one firm's writes to a server while another firm, or a stranger, does its worst. Prints Markdown.

    benches/neighbours.py

Needs Linux, and `cargo build --release`. The exit status is 1 if a write takes a second.
"""

import base64
import hashlib
import itertools
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nacl.signing import SigningKey
from peers import PHASELOG

TARGET = 1.0
NUMBERS = itertools.count()
START = """ISO-10303-21;
HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');FILE_SCHEMA(('IFC4'));ENDSEC;
DATA;
#1=IFCPROJECT('0000000000000000000001',$,'Project',$,$,$,$,(#6),#3);
#2=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);#3=IFCUNITASSIGNMENT((#2));
#4=IFCCARTESIANPOINT((0.,0.,0.));#5=IFCAXIS2PLACEMENT3D(#4,$,$);
#6=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#5,$);#7=IFCDIRECTION((0.,0.,1.));
#8=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,32.,32.);#9=IFCEXTRUDEDAREASOLID(#8,#5,#7,0.3);
#10=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.3);#11=IFCLOCALPLACEMENT($,#5);
"""
END = "ENDSEC;\nEND-ISO-10303-21;\n"
Trouble = Callable[["Server"], None]


def run(*words: str | Path, check: bool = True) -> str:
    return subprocess.run([PHASELOG, *words], check=check, capture_output=True, text=True).stdout


def slab(cuts: list[int], padding: int = 0) -> str:
    """A slab from which one round hole after another is cut, in this order."""
    lines, solid = [START], 9
    for number, cut in zip(itertools.count(20, 4), cuts):
        lines.append(
            f"#{number}=IFCCARTESIANPOINT(({cut % 30 - 14.5},{cut // 30 - 14.5},-1.));"
            f"#{number + 1}=IFCAXIS2PLACEMENT3D(#{number},$,$);#{number + 2}=IFCEXTRUDEDAREASOLID(#10,#{number + 1},#7,2.);"
            f"#{number + 3}=IFCBOOLEANRESULT(.DIFFERENCE.,#{solid},#{number + 2});\n"
        )
        solid = number + 3
    lines.append(
        f"#12=IFCSHAPEREPRESENTATION(#6,'Body','CSG',(#{solid}));#13=IFCPRODUCTDEFINITIONSHAPE($,$,(#12));"
        "#14=IFCSLAB('0000000000000000000002',$,'Slab',$,$,#11,#13,$,$);\n"
    )
    return "".join([*lines, " " * padding, END])


def write_workbook(path: Path) -> None:
    """Of 21 million cells, which is past the limit."""
    schemas = "http://schemas.openxmlformats.org"
    relation = f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="r1" Type="{schemas}/officeDocument/2006/relationships/{{}}" Target="{{}}"/></Relationships>'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("_rels/.rels", relation.format("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/_rels/workbook.xml.rels", relation.format("worksheet", "worksheets/sheet1.xml"))
        book.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns:r="{schemas}/officeDocument/2006/relationships"><sheets><sheet name="A" sheetId="1" r:id="r1"/></sheets></workbook>',
        )
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(b"<worksheet><sheetData>")
            for _ in range(210):
                sheet.write((b"<row>" + b"<c><v>1</v></c>" * 100 + b"</row>") * 1000)
            sheet.write(b"</sheetData></worksheet>")


def write_strangers_pack(path: Path) -> None:
    """A pack of another log, under a key of its own, with files that unpack to 10 GB. Its list is signed anew."""
    run("init", "--log", "other", "--key", "stranger", "--name", "Other", "--author", "Stranger")
    run("element", "add", "W", "--log", "other", "--key", "stranger")
    run("export", "--format", "pack", "--element", "W", "-o", path, "--log", "other", "--key", "stranger")
    with zipfile.ZipFile(path) as honest:
        members = {name: honest.read(name) for name in honest.namelist()}
    zeros = bytes(1 << 30)
    head, lines = members.pop("contents.txt").decode().split("\n\n")
    added = {f"files/{number:02}": zeros for number in range(10)}
    digest = hashlib.sha256(zeros).hexdigest()
    listed = sorted([*lines.splitlines(), *(f"{digest}  {name}" for name in added)], key=lambda line: line[66:])
    members["contents.txt"] = f"{head}\n\n{chr(10).join(listed)}\n".encode()
    members["contents.sig"] = signature(Path("stranger"), members["contents.txt"])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as pack:
        for name, content in (members | added).items():
            pack.writestr(name, content)


def signature(key: Path, text: bytes) -> bytes:
    """In base64. The seed of an OpenSSH key with no passphrase stands before the last copy of its public half."""
    blob = base64.b64decode("".join(key.read_text().splitlines()[1:-1]))
    seed_end = blob.rindex(blob[62:94])
    return base64.b64encode(SigningKey(blob[seed_end - 32 : seed_end]).sign(text).signature)


class Server:
    def __init__(self, process: subprocess.Popen[bytes], port: int) -> None:
        self.process, self.port, self.address = process, port, f"http://127.0.0.1:{port}"

    def submit(self, key: str, *write: str | Path, check: bool = True) -> None:
        run(
            "--key",
            key,
            "--log",
            "none",
            "submit",
            "--to",
            self.address,
            "--receipt",
            f"{next(NUMBERS)}.receipt",
            *write,
            check=check,
        )

    def stalled(self, request: str) -> socket.socket:
        """A connection that sends this, and then neither sends nor reads."""
        connection = socket.create_connection(("127.0.0.1", self.port))
        connection.sendall(f"{request}\r\nHost: 127.0.0.1:{self.port}\r\n\r\n".encode())
        return connection

    def peak_megabytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) // 1000


@contextmanager
def serving() -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([PHASELOG, "serve", "--listen", f"127.0.0.1:{port}"], stdout=quiet, stderr=quiet)
    try:
        time.sleep(1.5)
        yield Server(process, port)
    finally:
        process.kill()
        process.wait()


def workbook(server: Server) -> None:
    server.submit("rude", "import", "large.xlsx", check=False)


def reordered_cuts(server: Server) -> None:
    for name in "cuts-1.ifc", "cuts-2.ifc":
        server.submit("rude", "import", name, "--phase", "design", "--model", "slab")


def zipped_models(server: Server) -> None:
    def send(model: str) -> None:
        server.submit("rude", "import", f"{model}.ifczip", "--phase", "design", "--model", model, "--yes")

    senders = [threading.Thread(target=send, args=[f"zip{number}"]) for number in range(4)]
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join()


def holding(server: Server, request: str, count: int) -> None:
    connections = [server.stalled(request) for _ in range(count)]
    time.sleep(4)
    for connection in connections:
        connection.close()


def stalled_requests(server: Server) -> None:
    holding(server, "POST /api/v1/submissions HTTP/1.1\r\nContent-Length: 100", 600)


def stalled_readers(server: Server) -> None:
    holding(server, "GET /api/v1/bundle HTTP/1.1", 100)


def strangers_pack(server: Server) -> None:
    with suppress(OSError):
        urllib.request.urlopen(f"{server.address}/check", Path("stranger.zip").read_bytes()).read()


TROUBLES: list[tuple[str, Trouble]] = [
    ("A workbook past the cell limit", workbook),
    ("A slab with 900 cuts, and a revision that reorders them", reordered_cuts),
    ("Four zipped models, of 200 MB each once unpacked", zipped_models),
    ("600 stalled requests with no key, for 4 s", stalled_requests),
    ("100 stalled readers of a 20 MB bundle, for 4 s", stalled_readers),
    ("A stranger's pack that unpacks to 10 GB", strangers_pack),
]


def prepare() -> None:
    run("init", "--name", "Neighbours", "--author", "Keeper")
    for key in "rude", "polite":
        run("key", "show", "--key", key, "-o", f"{key}.pub")
        run("key", "add", f"{key}.pub", "--name", key)
    run("element", "add", "W-1", "--class", "wall", "--phase", "design")
    Path("photos.bin").write_bytes(random.Random(1).randbytes(20_000_000))
    run("import", "photos.bin", "--as", "document")
    write_workbook(Path("large.xlsx"))
    Path("cuts-1.ifc").write_text(slab(list(range(900))))
    Path("cuts-2.ifc").write_text(slab(random.Random(1).sample(range(900), 900)))
    for number in range(4):
        with zipfile.ZipFile(f"zip{number}.ifczip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("model.ifc", slab([number], padding=200_000_000))
    write_strangers_pack(Path("stranger.zip"))


def measure(name: str, trouble: Trouble) -> bool:
    with serving() as server:
        started, slowest = time.perf_counter(), 0.0
        troubling = threading.Thread(target=trouble, args=[server])
        troubling.start()
        while troubling.is_alive():
            troubling.join(0.6)
            asked = time.perf_counter()
            server.submit("polite", "set", "W-1", "Site.Count", str(next(NUMBERS)))
            slowest = max(slowest, time.perf_counter() - asked)
        print(
            f"| {name} | {time.perf_counter() - started:.1f} s | {slowest:.2f} s | {server.peak_megabytes()} MB |",
            flush=True,
        )
    return slowest < TARGET


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ |= {"XDG_CONFIG_HOME": f"{folder}/config", "XDG_CACHE_HOME": f"{folder}/cache"}
        prepare()
        print("| Beside | That takes | Slowest write of another firm | The server's peak memory |\n|---|---|---|---|")
        in_time = [measure(name, trouble) for name, trouble in TROUBLES]
        return int(not all(in_time))


if __name__ == "__main__":
    sys.exit(main())
