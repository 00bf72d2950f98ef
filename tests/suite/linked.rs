//! The graph and the queries on it.

use std::collections::BTreeSet;
use std::io::Read;

use serde_json::Value;

use crate::support::{PHASES, Shell};

/// The given columns of each row, with `|` between them.
fn rows(shell: &Shell, words: &str, columns: &str) -> Vec<String> {
    let answer = shell.json(&format!("sparql {words}"));
    let row = |row: &Value| {
        columns.split(' ').map(|name| row[name]["value"].as_str().unwrap_or("")).collect::<Vec<_>>().join("|")
    };
    answer["results"]["bindings"].as_array().unwrap().iter().map(row).collect()
}

fn ask(shell: &Shell, query: &str, flags: &str, columns: &str) -> Vec<String> {
    shell.write("q.rq", query);
    rows(shell, &format!("q.rq {flags}"), columns)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

#[test]
fn the_eight_questions_give_table_2() {
    let shell = Shell::house();
    let values = |element: &str, property: &str| {
        rows(&shell, &format!("cq2 --where element={element} --where property=Lifecycle.{property}"), "value")
    };
    assert_eq!(values("W-01", "StructuralThickness"), ["300 mm", "250 mm", "250 mm"]);
    assert_eq!(values("W-01", "Status"), ["designed", "constructed", "requires repair"]);
    assert_eq!(values("S-01", "Thickness"), ["200 mm", "220 mm", "220 mm"]);
    assert_eq!(values("S-01", "Status"), ["designed", "constructed", "good condition"]);
    assert_eq!([values("C-01", "Width"), values("C-01", "Depth")].concat(), ["300 mm"; 6]);
    assert_eq!(values("C-01", "Status"), ["designed", "constructed", "reinforced"]);
    assert_eq!(
        rows(&shell, "cq1 --where property=Lifecycle.Thickness --where to=as-built", "element before after"),
        ["S-01|200 mm|220 mm"]
    );
    assert_eq!(rows(&shell, "cq3", "element change material"), ["W-01|gained|EPS"]);
    let materials = |element: &str| rows(&shell, &format!("cq4 --where element={element}"), "material").join(", ");
    assert_eq!(materials("W-01"), "Aerated concrete, Aerated concrete, EPS, Aerated concrete, Mineral wool");
    assert_eq!(materials("S-01"), "RC C25/30, RC C25/30, RC C25/30");
    assert_eq!(materials("C-01"), "RC C30/37, RC C30/37, CFRP, RC C30/37");
    assert_eq!(rows(&shell, "cq5 --where to=as-built", "element change part"), ["W-01|gained|Electrical installation"]);
    assert_eq!(rows(&shell, "cq6", "element phase"), ["W-01|as-built", "W-01|facility-management"]);
    assert_eq!(rows(&shell, "cq7 --where all=false", "element"), ["Electrical installation", "W-06"]);
    assert_eq!(rows(&shell, "cq8 --where element=W-01", "phase"), PHASES);
}

#[test]
fn the_eight_questions_agree_with_the_commands() {
    let shell = Shell::house();
    for words in ["set W-02 Pset.New 5", "unset W-03 Lifecycle.Status", "set W-04 materials Brick --phase as-built"] {
        shell.ok(words);
    }
    let mut native: [BTreeSet<String>; 8] = Default::default();
    for (at, phase) in PHASES.iter().enumerate() {
        let shown = shell.json(&format!("show --at {phase}"));
        let name_of = |id: &Value| text(&list(&shown["elements"]).iter().find(|it| it["id"] == *id).unwrap()["name"]);
        for element in list(&shown["elements"]) {
            let start = format!("{}|{phase}", text(&element["name"]));
            native[1].extend(element["properties"].as_object().unwrap().keys().map(|name| format!("{start}|{name}")));
            native[3].extend(list(&element["materials"]).iter().map(|name| format!("{start}|{}", text(name))));
            native[5].extend(list(&element["parts"]).iter().map(|id| format!("{start}|{}", name_of(id))));
            native[6].extend((at == 2).then(|| text(&element["name"]).to_owned()));
            let phases = shell.json(&format!("history {} --phases", text(&element["id"])));
            let place =
                list(&phases["phases"]).iter().filter(|it| it["present"] == true).position(|it| it["phase"] == *phase);
            native[7].insert(format!("{start}|{}", place.unwrap() + 1));
        }
        for later in &PHASES[at + 1..] {
            for row in list(&shell.json(&format!("diff {phase} {later}"))["elements"]) {
                let start = format!("{}|{phase}|{later}", text(&row["name"]));
                for change in list(&row["changes"]) {
                    match text(&change["kind"]) {
                        "property" => native[0].insert(format!("{start}|{}", text(&change["name"]))),
                        "material" if *later == "as-built" && change["from"] != change["to"] => {
                            native[2].insert(text(&row["name"]).into())
                        }
                        "part" => native[4].insert(start.clone()),
                        _ => false,
                    };
                }
            }
        }
    }
    let asked = [
        ("cq1", "element from to property"),
        ("cq2", "element phase property"),
        ("cq3 --where change=gained", "element"),
        ("cq4", "element phase material"),
        ("cq5", "element from to"),
        ("cq6", "element phase part"),
        ("cq7 --where facilityManagement=true", "element"),
        ("cq8", "element phase place"),
    ];
    for ((words, columns), native) in asked.into_iter().zip(native) {
        assert!(!native.is_empty(), "{words}");
        assert_eq!(BTreeSet::from_iter(rows(&shell, words, columns)), native, "{words}");
    }
}

#[test]
fn listing_8_of_the_opm_paper_and_the_simpler_levels() {
    let shell = Shell::house();
    for words in [
        "set W-01 U '0.27 W/(m2.K)' --date 2026-07-22 --assumed",
        "set W-01 U '0.25 W/(m2.K)' --date 2026-07-23",
        "unset W-01 U --date 2026-07-24",
        "restore W-01 U --date 2026-07-25",
    ] {
        shell.ok(words);
    }
    let listing = "SELECT ?dateTime ?value ?event WHERE { ?wall inst:property-U ?u . ?u opm:hasPropertyState ?state .
        ?state prov:generatedAtTime ?dateTime ; pl:event ?event . OPTIONAL { ?state schema:value ?value } } ORDER BY ?dateTime";
    assert_eq!(ask(&shell, listing, "", "value"), ["0.27 W/(m2.K)", "0.25 W/(m2.K)", "", "0.25 W/(m2.K)"]);
    let events = list(&shell.json("history W-01 U")["states"])
        .iter()
        .map(|it| format!("http://x.example/event-{}", text(&it["event"])))
        .collect::<Vec<_>>();
    assert_eq!(ask(&shell, listing, "--base http://x.example", "event"), events);

    assert_eq!(rows(&shell, "opm-current --where property=U", "element value"), ["W-01|0.25 W/(m2.K)"]);
    assert_eq!(rows(&shell, "opm-current --where property=U --at 2026-07-22", "value"), ["0.27 W/(m2.K)"]);
    assert_eq!(rows(&shell, "opm-deleted --at 2026-07-24", "element property"), ["W-01|U"]);
    assert!(rows(&shell, "opm-deleted", "element").is_empty());
    let assumed = "SELECT (DATATYPE(?v) AS ?type) { ?s a opm:Assumed ; schema:value ?v }";
    assert_eq!(ask(&shell, assumed, "", "type"), ["http://w3id.org/lindt/custom_datatypes#ucum"]);
    let two = "SELECT ?v { ?wall inst:property-U ?u . ?u schema:value ?v }";
    assert_eq!(ask(&shell, two, "--opm-level 2", "v"), ["0.25 W/(m2.K)"]);
    assert_eq!(ask(&shell, "SELECT ?v { ?wall inst:property-U__simple ?v }", "--opm-level 1", "v"), ["0.25 W/(m2.K)"]);
}

#[test]
fn each_encoding_of_topics_tells_who_closed_and_who_reopened() {
    let shell = Shell::house();
    shell.ok("topic add Crack --element W-01 --label Structure --date 2026-01-01");
    shell.ok("topic edit 1 --status Closed --remove-label Structure --date 2026-01-02");
    shell.ok("topic edit 1 --status Open --label Again --date 2026-01-03");
    for (encoding, pattern) in [
        ("states", "?t bcfOWL:hasTopicState [ bcfOWL:hasTopicStatus ?s ; bcfOWL:hasCreationDate ?d ]"),
        (
            "events",
            "[] a bcfOWL:TopicEvent ; bcfOWL:hasCreationDate ?d ; bcfOWL:hasEventOperations [ bcfOWL:hasStatus ?s ]",
        ),
        ("star-nested", "?t bcfOWL:hasTopicStatus ?s {| bcfOWL:wasAdded ?d |}"),
        (
            "star-linked",
            "?t bcfOWL:hasTopicStatus ?s {| bcfOWL:change ?c |} . ?c bcfOWL:hasState bcfOWL:wasAdded ; bcfOWL:hasDate ?d",
        ),
    ] {
        let query = format!("SELECT (DAY(?d) AS ?day) ?status {{ {pattern} . ?s rdfs:label ?status }} ORDER BY ?d");
        let found = ask(&shell, &query, &format!("--bcf-encoding {encoding}"), "day status");
        assert_eq!(found, ["1|Open", "2|Closed", "3|Open"], "{encoding}");
        let turtle = shell.ok(&format!("export --format turtle --vocabulary bcfowl --bcf-encoding {encoding}"));
        assert!(oxttl::TurtleParser::new().for_slice(&turtle).all(|triple| triple.is_ok()), "{encoding}");
        assert_eq!(turtle.contains("{|"), encoding.starts_with("star"));
    }
}

#[test]
fn dates_definitions_and_causes_are_in_the_graph() {
    let shell = Shell::house();
    shell.write("d.csv", std::fs::read(crate::support::repository("examples/lighting/dictionary.csv")).unwrap());
    shell.ok("dictionary import d.csv");
    shell.ok("lifecycle add W-01 warranty-start 2025-01-01 --for 5y");
    shell.ok("transition add W-01 --cause maintenance --set Lifecycle.Status=repaired");
    let end = "SELECT ?d { ?e rdfs:label 'W-01' ; occp:hasPhase [ a occp:PhaseE_Warranty ; time:hasEnd [ ocp:hasActualTime ?d ] ] }";
    assert_eq!(ask(&shell, end, "", "d"), ["2030-01-01T00:00:00.000Z"]);
    assert!(ask(&shell, end, "--vocabulary opm,bppo", "d").is_empty());
    let defined = list(&shell.json("dictionary list")["definitions"]).len();
    assert_eq!(ask(&shell, "SELECT ?p { ?p rdfs:subClassOf bppo:Property }", "", "p").len(), defined);
    let causes = "SELECT ?name { [] a bph:MaintenanceEvent ; bph:affectsElement/rdfs:label ?name }";
    assert_eq!(ask(&shell, causes, "", "name"), ["W-01"]);
    assert_eq!(ask(&shell, "SELECT ?e { ?s a bot:Storey ; bot:containsElement ?e }", "--at design", "e").len(), 8);
}

#[test]
fn names_stay_text_and_iris_stay_put() {
    let (shell, name) = (Shell::house(), "a\"\"\" . <x> \\u0041 {| %20 __ \u{202e}\u{1F600}.");
    let before = shell.ok("export --format turtle");
    let ran = shell.command("set W-01").args([name, name]).output().unwrap();
    assert!(ran.status.success());
    let triples =
        |turtle: &str| -> Vec<_> { oxttl::TurtleParser::new().for_slice(turtle).map(Result::unwrap).collect() };
    let after = triples(&shell.ok("export --format turtle"));
    assert!(after.iter().any(|it| it.object == oxrdf::Literal::from(name).into()));
    let subjects: BTreeSet<_> = after.iter().map(|it| it.subject.to_string()).collect();
    assert!(triples(&before).iter().all(|it| it.subject.is_blank_node() || subjects.contains(&it.subject.to_string())));
    assert_eq!(shell.ok("export --format turtle --known-at @4"), before);
    shell.fails("export --format turtle --base 'no iri'", 2, "is no IRI");
}

#[test]
fn a_query_only_reads_and_keeps_to_its_limits() {
    let shell = Shell::house();
    let deep = format!("ASK {}{}", "{".repeat(49_000), "}".repeat(48_999));
    for (query, says) in [
        ("DELETE WHERE { ?s ?p ?o }", "nothing can be updated"),
        ("SELECT * { SERVICE <urn:example:elsewhere> { ?s ?p ?o } }", "SERVICE is refused"),
        ("SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }", "time limit of 1 s"),
        ("SELECT ?x {\n ?x ?y }", "q.rq: this is no SPARQL query: error at 2:"),
        (&deep, "q.rq: "),
        (&"#".repeat(100_001), "limit of 100,000 bytes"),
    ] {
        shell.write("q.rq", query);
        shell.fails("sparql q.rq --time-limit 1", 2, says);
    }
    assert_eq!(shell.json("sparql 'ASK { ?s a bot:Storey }'")["boolean"], true);
    assert_eq!(shell.ok("sparql 'CONSTRUCT WHERE { ?s a bot:Storey }'").lines().count(), 1);
}

#[test]
fn a_container_links_each_global_id_to_its_element() {
    let shell = Shell::house();
    shell.ok("export --format icdd --at as-built -o a.icdd");
    let mut zip = zip::ZipArchive::new(std::fs::File::open(shell.path("a.icdd")).unwrap()).unwrap();
    let mut member = |name: &str| {
        let mut bytes = Vec::new();
        zip.by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
        bytes
    };
    assert_eq!(member("Payload documents/1_as-built.ifc"), crate::support::house("as-built").bytes());
    assert_eq!(member("Payload documents/history.ttl"), shell.ok("export --format turtle --at as-built").as_bytes());
    let mut objects = |name: &str| -> BTreeSet<String> {
        oxrdfxml::RdfXmlParser::new().for_slice(&member(name)).map(|it| it.unwrap().object.to_string()).collect()
    };
    assert!(objects("Index.rdf").contains("\"1_as-built.ifc\""));
    assert!(objects("Index.rdf").contains("<https://standards.iso.org/iso/21597/-1/ed-1/en/Container.rdf>"));
    let linked = objects("Payload triples/links.rdf");
    for element in list(&shell.json("show --at as-built")["elements"]) {
        assert!(linked.contains(&element["global_id"].to_string()));
        assert!(linked.iter().any(|it| it.contains(&format!("/element-{}\"", text(&element["id"])))));
    }
}

#[test]
fn a_value_for_an_earlier_phase_is_not_current_and_a_demolition_has_its_phases() {
    let shell = Shell::house();
    shell.ok("set S-01 X.Y 1 --phase design");
    shell.ok("element retire W-05 --cause demolition");
    assert!(rows(&shell, "opm-current --where property=X.Y", "value").is_empty());
    assert_eq!(rows(&shell, "opm-current --where property=X.Y --at design", "value"), ["1"]);
    assert_eq!(rows(&shell, "opm-history --where property=X.Y", "value"), ["1"]);
    assert_eq!(rows(&shell, "transitions --where cause=demolition", "element to"), ["W-05|facility-management"]);
    shell.fails("sparql 'ASK { ?x a foo:Bar }'", 2, "not declared");
}
