//! A graph that is narrowed for a query, against the whole graph.

use super::{Graph, QUERIES, Selection, graph};
use crate::operations::{Files, Write, write};
use crate::{Import, Key, Log, Signoff, Source, request};

/// The example house, with something for each vocabulary: a milestone, a topic, a lifecycle date and a definition.
fn house(path: &std::path::Path) -> Log {
    let key = Key::generate();
    let signoff = Signoff::new(&key);
    let mut log = Log::create(path, "House", "Owner", &signoff).unwrap();
    for phase in ["design", "as-built", "facility-management"] {
        let source = Source::read(format!("{}/examples/house/{phase}.ifc", env!("CARGO_MANIFEST_DIR"))).unwrap();
        log.import(&source, &Import::new(phase), &signoff).unwrap();
    }
    let mut files = Files::new();
    let handover = request!(write::AddMilestone { name: "handover".into(), at: Some("as-built".into()) });
    handover.record(&mut log, &files, &signoff).unwrap();

    let viewpoint = request!(write::NewViewpoint { elements: vec!["W-01".into()] });
    let crack = request!(write::AddTopic { title: "Crack".into(), fields: request!(write::TopicFields { viewpoint }) });
    crack.record(&mut log, &files, &signoff).unwrap();

    let which = request!(write::WhichStep {
        element: "W-01".into(),
        step: "acceptance".into(),
        day: Some("2025-11-20".into())
    });
    request!(write::AddStep { which }).record(&mut log, &files, &signoff).unwrap();

    let words = "GUID,Name (en)\n6f1c2a10-5b7e-4d39-9a41-0c8e3d7b2101,StructuralThickness\n";
    let define = request!(write::ImportDictionary { file: files.add(Source::new("words.csv", words)) });
    define.record(&mut log, &files, &signoff).unwrap();
    log
}

#[test]
fn a_query_gets_the_same_answer_from_just_the_vocabularies_that_it_reads() {
    let folder = tempfile::tempdir().unwrap();
    let log = house(&folder.path().join("log"));
    let (all, view) = (Selection::default(), log.view(None, None).unwrap());
    let answer = |graph: &Graph, query: &str| {
        let mut rows = Vec::from_iter(graph.query(query, std::time::Duration::from_secs(60)).unwrap().rows());
        rows.sort();
        rows
    };
    let whole = graph(&log, &view, &all).unwrap();
    let each = |query: &str, pattern: fn(&str) -> String| {
        answer(&whole, query).into_iter().map(move |row| format!("SELECT (COUNT(*) AS ?n) {{ {} }}", pattern(&row[0])))
    };
    let predicates = each("SELECT DISTINCT ?p { ?s ?p ?o }", |iri| format!("?s <{iri}> ?o"));
    let classes = each("SELECT DISTINCT ?c { ?s a ?c FILTER isIRI(?c) }", |iri| format!("?s a <{iri}>"));
    let nested = [
        "SELECT ?t { ?t a bcfOWL:Topic FILTER(1 < 2 && EXISTS { ?s a opm:CurrentPropertyState }) }",
        "SELECT (SUM(IF(EXISTS { ?s time:inXSDDateTimeStamp|time:inXSDDate ?d }, 1, 0)) AS ?n) { ?t a bcfOWL:Topic }",
    ];
    let given = QUERIES.iter().map(|(_, text)| *text).chain(nested).map(String::from);
    let mut narrowed = Vec::<(Selection, Graph)>::new();
    for query in predicates.chain(classes).chain(given) {
        let part = all.for_query(&query);
        if narrowed.iter().all(|(own, _)| *own != part) {
            narrowed.push((part.clone(), graph(&log, &view, &part).unwrap()));
        }
        let (_, graph) = narrowed.iter().find(|(own, _)| *own == part).unwrap();
        assert_eq!(answer(graph, &query), answer(&whole, &query), "{query}");
    }
    assert_eq!(narrowed.iter().filter(|(part, _)| part.vocabularies.len() == 1).count(), 5);
    assert!(all.for_query("ASK {}").vocabularies.is_empty());
    for query in
        ["ASK { ?s rdfs:label ?o }", "ASK { ?s opm:hasPropertyState* ?o }", "DESCRIBE inst:project", "no query"]
    {
        assert_eq!(all.for_query(query), all, "{query}");
    }
}
