"""BCF exports, against buildingSMART's schemas and another reader."""

import io
import zipfile
from pathlib import Path

import xmlschema
from bcf.bcfxml import load
from command import CORPUS, Case, Folder, needs_corpus


class Exports(Case):
    def test_another_reader_finds_the_wall(self) -> None:
        log = Folder(self.addCleanup)
        log.run("topic", "add", "<Crack> & more", "--element", "W-01", "--date", "2024-05-01", "--label", "a")
        log.run("topic", "comment", "1", "Filled")
        for version in "3.0", "2.1":
            log.run("export", "--format", "bcf", "--bcf-version", version, "-o", "out.bcf")
            file = load(log.path / "out.bcf")
            (topic,) = file.topics.values()
            (viewpoint,) = topic.viewpoints.values()
            self.assertEqual((topic.topic.title, topic.comments[0].comment), ("<Crack> & more", "Filled"))
            self.assertEqual(viewpoint.get_selected_guids(), [log.json("show", "W-01")["elements"][0]["global_id"]])

    @needs_corpus
    def test_real_files_come_out_valid(self) -> None:
        log, folder = Folder(self.addCleanup), CORPUS / "schemas/bcf-xml-3.0"
        log.run("diff", "design", "as-built", "--bcf", "changes.bcf")
        for file in [*sorted((CORPUS / "bcf").rglob("*.bcf*")), log.path / "changes.bcf"]:
            log.run("import", file)
        endings = {"markup.bcf": "markup", ".bcfv": "visinfo", "bcf.version": "version", "project.bcfp": "project"}
        endings |= {"extensions.xml": "extensions", "documents.xml": "documents"}
        with zipfile.ZipFile(next(CORPUS.rglob("v2.1-maximuminformation.bcf"))) as sample:
            old = {"markup.bcf": xmlschema.XMLSchema(io.BytesIO(sample.read("markup.xsd")))}
        new = {ending: xmlschema.XMLSchema(folder / f"{name}.xsd") for ending, name in endings.items()}
        count = len(log.json("topic", "list")["topics"])
        for version, schemas in ("3.0", new), ("2.1", old):
            out: Path = log.path / f"{version}.bcf"
            log.run("export", "--format", "bcf", "--bcf-version", version, "-o", out)
            with zipfile.ZipFile(out) as archive:
                pairs = [(n, schema) for n in archive.namelist() for end, schema in schemas.items() if n.endswith(end)]
                for name, schema in pairs:
                    schema.validate(io.BytesIO(archive.read(name)))
            self.assertGreaterEqual(len(pairs), count)
            read = load(out)
            self.assertEqual(sum(bool(it.topic.title) for it in read.topics.values()), count)
            self.assertGreater(sum(len(it.viewpoints) for it in read.topics.values()), count / 2)
            self.assertFalse(log.json("import", out)["recorded"])

    @needs_corpus
    def test_railings_in_either_order(self) -> None:
        files = sorted((CORPUS / "bcf/site").glob("railings-*"))
        for order in files, files[::-1]:
            log = Folder(self.addCleanup, "init")
            for file in order:
                log.run("import", file)
            self.assertEqual(sorted(len(it["comments"]) for it in log.json("topic", "list")["topics"]), [1, 1, 1, 1, 2])
