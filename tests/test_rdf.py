"""The graph, against another parser and a reasoner."""

import io

import owlready2
import rdflib
from command import CORPUS, ROOT, Case, Folder, needs_corpus

BPH = rdflib.Namespace("urn:phaselog:bim-phase#")


def graph(log: Folder, *flags: str) -> rdflib.Graph:
    log.run("export", "--format", "turtle", "-o", "out.ttl", *flags)
    return rdflib.Graph().parse(log.path / "out.ttl")


def is_consistent(triples: rdflib.Graph) -> bool:
    world = owlready2.World()
    world.get_ontology("urn:phaselog:test").load(fileobj=io.BytesIO(triples.serialize(format="xml").encode()))
    try:
        owlready2.sync_reasoner_hermit(world, debug=0)
    except owlready2.OwlReadyInconsistentOntologyError:
        return False
    return True


class Reasoner(Case):
    def setUp(self) -> None:
        log = Folder(self.addCleanup)
        log.run("transition", "add", "W-01", "--cause", "maintenance", "--set", "Lifecycle.Status=repaired")
        self.house = graph(log)
        self.wall = self.house.value(predicate=rdflib.RDFS.label, object=rdflib.Literal("W-01"))
        self.assertIn((self.wall, rdflib.RDF.type, BPH.BuildingElement), self.house)

    def test_the_house_is_consistent(self) -> None:
        self.assertTrue(is_consistent(self.house))

    def test_an_element_is_not_its_own_phase(self) -> None:
        self.house.add((self.wall, BPH.hasPhase, self.wall))
        self.assertFalse(is_consistent(self.house))

    def test_a_transition_has_one_target(self) -> None:
        transition = self.house.value(predicate=BPH.transitionsFrom, object=self.wall + "__design")
        self.house.add((transition, BPH.transitionsTo, self.wall + "__facility-management"))
        self.assertFalse(is_consistent(self.house))

    def test_the_ontology_stands_alone(self) -> None:
        self.assertTrue(is_consistent(rdflib.Graph().parse(ROOT / "schema/bim-phase.ttl")))


class Parser(Case):
    @needs_corpus
    def test_a_real_pair_with_any_name(self) -> None:
        log = Folder(self.addCleanup, "init")
        for name, phase in (("old", "design"), ("new", "as-built")):
            log.run("import", CORPUS / f"pairs/precast-balconies/{name}.ifc", "--phase", phase, "--yes")
        elements, odd = log.json("show")["elements"], "a\"\"\" .\n<x> \\u0041 ''' 壁 \U0001f600."
        log.run("set", elements[0]["id"], odd.replace("\n", " "), odd)
        triples = graph(log, "--base", "https://example.org/site#")
        self.assertIn((None, None, rdflib.Literal(odd)), triples)
        built = [triples.value(it, BPH.hasIFCGuid) for it in triples.subjects(rdflib.RDF.type, BPH.AsBuiltPhase)]
        self.assertEqual(sorted(map(str, built)), sorted(it["global_id"] for it in elements))

    def test_another_engine_gives_the_same_answers(self) -> None:
        log = Folder(self.addCleanup)
        triples = graph(log)
        for number in range(1, 9):
            ours = log.json("sparql", f"cq{number}")
            rows = [[row[name]["value"] for name in ours["head"]["vars"]] for row in ours["results"]["bindings"]]
            theirs = triples.query((ROOT / f"schema/queries/cq{number}.rq").read_text())
            self.assertEqual(sorted(rows), sorted([str(cell) for cell in row] for row in theirs), number)
