//! Makes `schema/openapi.yaml` from the routes and their types, and fails if the file says anything else.

use phaselog::operations::give::SignedCheckpoint;
use phaselog::operations::submission::Accepted;
use phaselog::operations::{Answer, List, Page, Question};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::api::{GREATEST_LIMIT, Routes, USUAL_LIMIT, Verified, questions};
use super::message::Refusal;
use super::route::Access;

struct Description {
    answers: SchemaGenerator,
    paths: Map<String, Value>,
}

/// Each field of a request, with its schema in place.
fn parameters<Q: JsonSchema>(path: &str) -> (Value, Vec<Value>) {
    let settings = SchemaSettings::draft2020_12().with(|it| it.inline_subschemas = true);
    let request = settings.into_generator().into_root_schema_for::<Q>().to_value();
    let parameter = |(name, field): (&String, &Value)| {
        let mut schema = field.as_object().cloned().unwrap_or_default();
        let description = schema.shift_remove("description");
        // A parameter is left out, and never null.
        if let Some(Value::Array(kinds)) = schema.get("type") {
            schema.insert("type".into(), kinds[0].clone());
        }
        json!({
            "name": name,
            "in": if path.contains(&format!("{{{name}}}")) { "path" } else { "query" },
            "required": request["required"].as_array().is_some_and(|all| all.contains(&json!(name))),
            "description": description,
            "schema": schema,
        })
    };
    let all = request["properties"].as_object().into_iter().flatten().map(parameter).collect();
    (request["description"].clone(), all)
}

impl Description {
    fn add(&mut self, path: &str, name: &str, summary: Value, parameters: Vec<Value>, schema: impl Into<Value>) {
        let answer = json!({"description": "The answer", "content": {"application/json": {"schema": schema.into()}}});
        let responses = json!({"200": answer, "default": {"$ref": "#/components/responses/Refusal"}});
        let get = json!({"operationId": name, "summary": summary, "parameters": parameters, "responses": responses});
        self.paths.insert(path.into(), json!({"get": get}));
    }

    /// The routes that need the server's key or its checks.
    fn add_evidence(&mut self) {
        let again = json!({"name": "again", "in": "query", "description": "Verify now.", "schema": {"enum": ["yes"]}});
        let schema = Verified::json_schema(&mut self.answers);
        self.add(
            "/verification",
            "verification",
            json!("The server's last verification of the log."),
            vec![again],
            schema,
        );

        let schema = SignedCheckpoint::json_schema(&mut self.answers);
        self.add(
            "/checkpoint",
            "checkpoint",
            json!("A checkpoint of the whole log, signed by the server's key."),
            Vec::new(),
            schema,
        );

        let event = json!({
            "name": "event", "in": "path", "required": true,
            "description": "Its hash, or at least eight digits of it.", "schema": {"type": "string"},
        });
        let schema = json!({"type": "object", "required": ["format", "fact", "checkpoint"]});
        self.add(
            "/proofs/{event}",
            "proof",
            json!("A proof of one event, as format.md describes it."),
            vec![event],
            schema,
        );
    }
}

impl Description {
    /// What a firm sends, and what a copy fetches.
    fn add_exchange(&mut self) {
        let bytes = json!({"application/octet-stream": {}});
        let number = |name: &str, words: &str| json!({"name": name, "in": "query", "description": words, "schema": {"type": "integer", "minimum": 0}});
        let range =
            vec![number("after", "The last commit that the caller has."), number("through", "The last that it wants.")];
        self.add("/bundle", "bundle", json!("The log as a bundle, or the rest of one."), range, json!({}));
        self.paths["/bundle"]["get"]["responses"]["200"]["content"] = bytes.clone();
        let id =
            json!({"type": "object", "required": ["log"], "properties": {"log": {"type": "string", "format": "uuid"}}});
        self.add(
            "/submissions",
            "logId",
            json!("The id that a submission must name. It needs no token."),
            Vec::new(),
            id,
        );
        let accepted = json!({"application/json": {"schema": self.answers.subschema_for::<Accepted>()}});
        let post = |name: &str, summary: &str, status: &str, other: Value| {
            let known = json!({"description": "The log had it already", "content": accepted});
            let responses = json!({"200": known, status: other, "default": {"$ref": "#/components/responses/Refusal"}});
            json!({"operationId": name, "summary": summary, "security": [{}], "requestBody": {"content": bytes}, "responses": responses})
        };
        let summary = "Records a submission, as format.md describes its file. To send one again is safe.";
        self.paths["/submissions"]["post"] =
            post("submit", summary, "201", json!({"description": "It is recorded", "content": accepted}));
        let summary = "Takes only the signed part of a submission, and says whether to send the whole.";
        let check = post(
            "checkSubmission",
            summary,
            "204",
            json!({"description": "The log lacks it, and its key is enrolled"}),
        );
        self.paths.insert("/submissions/check".into(), json!({"post": check}));
        let meanings = json!({"description": "The argument `bound` to sign with the write, or null if it has no names", "content": {"application/json": {}}});
        let names = json!({
            "operationId": "bindNames",
            "summary": "Takes the signed part of a submission with the argument `dry_run`, and says what its names mean.",
            "security": [{}],
            "requestBody": {"content": bytes},
            "responses": {"200": meanings, "default": {"$ref": "#/components/responses/Refusal"}},
        });
        self.paths.insert("/submissions/names".into(), json!({"post": names}));
    }
}

impl Routes for Description {
    fn one<Q: Question>(&mut self, path: &'static str, _: Access, name: &'static str) {
        let (summary, parameters) = parameters::<Q>(path);
        let schema = Answer::<Q::Content>::json_schema(&mut self.answers);
        self.add(path, name, summary, parameters, schema);
    }

    fn list<Q: Question<Content: List>>(&mut self, path: &'static str, _: Access, name: &'static str) {
        let (summary, mut parameters) = parameters::<Q>(path);
        parameters.extend(["offset", "limit"].map(|name| json!({"$ref": format!("#/components/parameters/{name}")})));
        let schema = Page::<Q::Content>::json_schema(&mut self.answers);
        self.add(path, name, summary, parameters, schema);
    }
}

fn document() -> Value {
    let settings =
        SchemaSettings::draft2020_12().for_serialize().with(|it| it.definitions_path = "/components/schemas".into());
    let mut all = Description { answers: settings.into_generator(), paths: Map::new() };
    questions(&mut all);
    all.add_evidence();
    all.add_exchange();
    let refusal = json!({
        "description": "400 a bad parameter; 401 no valid token; 403 not allowed; 404 not found; 413 too large; 429 too many; 500 the log cannot be used; 503 busy",
        "content": {"application/json": {"schema": all.answers.subschema_for::<Refusal>()}},
    });
    let limit = json!({"type": "integer", "minimum": 0, "maximum": GREATEST_LIMIT, "default": USUAL_LIMIT});
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "phaselog",
            "version": "1",
            "description": "The queries of one log. The values are those of the commands' --json, and later releases only \
                add members. Measures are in SI units, and times in UTC. On loopback, reading needs no token. The BCF API \
                and the SPARQL endpoint have their own specifications.",
            "license": {"name": "MIT OR Apache-2.0", "identifier": "MIT OR Apache-2.0"},
        },
        "servers": [{"url": "/api/v1"}],
        "security": [{}, {"bearer": []}, {"basic": []}],
        "paths": all.paths,
        "components": {
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer", "description": "From phaselog token add"},
                "basic": {"type": "http", "scheme": "basic", "description": "Any user, with the token as the password"},
            },
            "responses": {"Refusal": refusal},
            "parameters": {
                "offset": {"name": "offset", "in": "query", "schema": {"type": "integer", "minimum": 0, "default": 0}},
                "limit": {"name": "limit", "in": "query", "schema": limit},
            },
            "schemas": all.answers.take_definitions(true),
        },
    })
}

#[test]
fn the_file_is_what_the_types_give() {
    const HEADING: &str = "# Made from the types in src/operations by: INSTA_UPDATE=always cargo test openapi\n";
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/schema/openapi.yaml");
    let made = HEADING.to_owned() + &serde_yaml_ng::to_string(&document()).unwrap();
    if std::env::var("INSTA_UPDATE").is_ok_and(|value| value == "always") {
        std::fs::write(path, &made).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap().lines().eq(made.lines()), "{path} is out of date. {HEADING}");
}
