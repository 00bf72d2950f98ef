openapi: 3.1.0
info:
  title: phaselog
  version: "1"
  description: >
    The queries of one log. The values are those of the commands' --json, and later releases only add members.
    Measures are in SI units, and times in UTC. The BCF API and the SPARQL endpoint have their own specifications.
  license: {name: MIT OR Apache-2.0, identifier: MIT OR Apache-2.0}
servers: [{url: /api/v1}]
# On loopback, reading needs no token.
security: [{}, {bearer: []}, {basic: []}]

paths:
  /:
    get:
      operationId: project
      summary: The project and its last commit
      responses:
        "200":
          description: The project
          content:
            application/json:
              schema:
                required: [id, project, commits, head]
                properties: {id: &uuid {type: string, format: uuid}, project: &text {type: string}, commits: &whole {type: integer}, head: &hash {$ref: "#/components/schemas/Hash"}}
        default: &refusal {$ref: "#/components/responses/Refusal"}
  /phases:
    get:
      operationId: phases
      summary: The phases, in their order
      parameters:
        - &known_at {$ref: "#/components/parameters/known_at"}
        - &offset {$ref: "#/components/parameters/offset"}
        - &limit {$ref: "#/components/parameters/limit"}
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                allOf: &page [{$ref: "#/components/schemas/Page"}]
                required: [phases]
                properties: {phases: {type: array, items: {$ref: "#/components/schemas/Phase"}}}
        default: *refusal
  /milestones:
    get:
      operationId: milestones
      summary: The milestones, with their approvals
      parameters: [*known_at, *offset, *limit]
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {allOf: *page, required: [milestones], properties: {milestones: {type: array, items: {$ref: "#/components/schemas/Milestone"}}}}}}
        default: *refusal
  /elements:
    get:
      operationId: elements
      summary: The elements at a point, by class and name
      parameters:
        - &at {$ref: "#/components/parameters/at"}
        - *known_at
        - {name: q, in: query, schema: *text, description: "Words of its name, type, Tag or class, or the start of its id or GlobalId"}
        - &class {$ref: "#/components/parameters/class"}
        - &model {$ref: "#/components/parameters/model"}
        - &property {$ref: "#/components/parameters/property"}
        - {name: container, in: query, schema: *text, description: "A storey or a space, by name or id"}
        - *offset
        - *limit
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                allOf: *page
                required: [at, elements]
                properties: {at: &view {$ref: "#/components/schemas/View"}, elements: {type: array, items: {$ref: "#/components/schemas/Element"}}}
        default: *refusal
  /elements/{element}:
    get:
      operationId: element
      summary: One element at a point; 404 if it is not there
      parameters: [&element {$ref: "#/components/parameters/element"}, *at, *known_at]
      responses:
        "200": {description: The element, content: {application/json: {schema: {$ref: "#/components/schemas/Element"}}}}
        default: *refusal
  /elements/{element}/history:
    get:
      operationId: history
      summary: An element's history. Its states are paged, oldest first
      parameters: [*element, *at, *known_at, *property, *offset, *limit]
      responses:
        "200": {description: The history, content: {application/json: {schema: {$ref: "#/components/schemas/History"}}}}
        default: *refusal
  /diff:
    get:
      operationId: diff
      summary: What became of each element between two points
      parameters:
        - {name: from, in: query, required: true, schema: *text, example: design}
        - {name: to, in: query, required: true, schema: *text, example: as-built}
        - {name: status, in: query, schema: {type: array, items: &status {enum: [added, removed, changed, unchanged]}}, description: By default all but unchanged}
        - {name: kind, in: query, schema: {type: array, items: &kind {enum: [attribute, property, material, part, container, placement, shape]}}}
        - *class
        - *model
        - *property
        - *known_at
        - *offset
        - *limit
      responses:
        "200":
          description: A page, and the summary of the whole
          content:
            application/json:
              schema:
                allOf: *page
                required: [summary, elements]
                properties:
                  summary: {required: [added, removed, changed, unchanged], additionalProperties: *whole}
                  left_out:
                    description: The deliveries dated between the points that play no part, being in another phase
                    type: array
                    items: {required: [commit, phase, model], properties: {commit: *whole, phase: *text, model: *text, effective_at: *text}}
                  elements: &differences {type: array, items: {$ref: "#/components/schemas/Difference"}}
        default: *refusal
  /commits:
    get:
      operationId: commits
      summary: The audit trail, oldest first
      parameters:
        - {name: author, in: query, schema: *text, description: Part of the signer's name}
        - {name: since, in: query, schema: *text, description: Recorded on or after this date}
        - {name: until, in: query, schema: *text, description: Recorded on or before this date}
        - &about {$ref: "#/components/parameters/about"}
        - *at
        - *known_at
        - *offset
        - *limit
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {allOf: *page, required: [commits], properties: {commits: {type: array, items: {$ref: "#/components/schemas/Commit"}}}}}}
        default: *refusal
  /transitions:
    get:
      operationId: transitions
      summary: The transitions, with what each changed
      parameters: [*about, *at, *known_at, *offset, *limit]
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {allOf: *page, required: [transitions], properties: {transitions: &transitions {type: array, items: {$ref: "#/components/schemas/Transition"}}}}}}
        default: *refusal
  /topics:
    get:
      operationId: topics
      summary: The BCF topics, by number
      parameters:
        - {name: state, in: query, schema: {enum: [open, closed, deleted]}, description: By default all but the deleted}
        - *about
        - *at
        - *known_at
        - *offset
        - *limit
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {allOf: *page, required: [topics], properties: {topics: {type: array, items: &topic {$ref: "#/components/schemas/Topic"}}}}}}
        default: *refusal
  /topics/{topic}:
    get:
      operationId: topic
      summary: One topic, with what has changed on its elements since it was raised
      parameters: [&which {$ref: "#/components/parameters/topic"}, *at, *known_at]
      responses:
        "200":
          description: The topic
          content:
            application/json:
              schema:
                allOf: [*topic]
                required: [unfixed, changes]
                properties:
                  unfixed: {type: boolean, description: "It is closed, and none of its elements has changed"}
                  changes: {type: array, items: {required: [id, states], properties: {id: *uuid, states: &states {type: array, items: {$ref: "#/components/schemas/State"}}}}}
        default: *refusal
  /topics/{topic}/history:
    get:
      operationId: topicHistory
      summary: Each step of a topic, with the whole state after it
      parameters: [*which, *at, *known_at, *offset, *limit]
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {allOf: *page, required: [steps], properties: {steps: &steps {type: array, items: {$ref: "#/components/schemas/TopicStep"}}}}}}
        default: *refusal
  /due:
    get:
      operationId: due
      summary: Warranties and design lives that end, inspections, and planned steps that are outstanding
      parameters: [{name: within, in: query, schema: {type: string, default: 90d}, example: 30y}, *at, *known_at, *offset, *limit]
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                allOf: *page
                required: [today, until, due]
                properties:
                  today: &day {type: string, format: date}
                  until: *day
                  due:
                    type: array
                    items:
                      allOf: [&step {$ref: "#/components/schemas/Step"}]
                      required: [element, name, days, overdue]
                      properties: {element: *uuid, name: *text, days: *whole, overdue: &flag {type: boolean}}
        default: *refusal
  /doubts:
    get:
      operationId: doubts
      summary: The matches that need a person's look
      parameters: [*known_at, *offset, *limit]
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {allOf: *page, required: [matches], properties: {matches: {type: array, items: {$ref: "#/components/schemas/Doubt"}}}}}}
        default: *refusal
  /verification:
    get:
      operationId: verification
      summary: The server's last verification of the log
      parameters: [{name: again, in: query, schema: {enum: ["yes"]}, description: Verify now}]
      responses:
        "200": {description: The verdict, content: {application/json: {schema: {$ref: "#/components/schemas/Verification"}}}}
        default: *refusal
  /checkpoint:
    get:
      operationId: checkpoint
      summary: A checkpoint of the whole log, signed by the server's key
      responses:
        "200": {description: The checkpoint, content: {application/json: {schema: {required: [checkpoint, commits], properties: {checkpoint: *text, commits: *whole}}}}}
        default: *refusal
  /proofs/{event}:
    get:
      operationId: proof
      summary: A proof of one event, for phaselog verify --proof
      parameters: [{name: event, in: path, required: true, schema: *text, description: "Its hash, or at least eight digits of it"}]
      responses:
        "200": {description: "The proof, as format.md describes it", content: {application/json: {schema: {type: object, required: [format, fact, checkpoint]}}}}
        default: *refusal

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: From phaselog token add}
    basic: {type: http, scheme: basic, description: "Any user, with the token as the password"}
  responses:
    Refusal:
      description: 400 a bad parameter; 401 no valid token; 403 not allowed; 404 not found; 500 the log cannot be used; 503 busy
      content: {application/json: {schema: {required: [message], properties: {message: *text, hint: &maybe {type: [string, "null"]}}}}}
  parameters:
    at: {name: at, in: query, schema: *text, description: "What held at a phase, a milestone, a commit (@12) or a date; by default the latest phase that has content"}
    known_at: {name: known_at, in: query, schema: *text, description: From only the commits recorded by that point}
    offset: {name: offset, in: query, schema: {type: integer, minimum: 0, default: 0}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 1000, default: 100}}
    element: {name: element, in: path, required: true, schema: *text, description: "Its id or the start of it, any GlobalId that it ever had, or its name or Tag"}
    about: {name: element, in: query, schema: *text, description: Only what is about this element}
    topic: {name: topic, in: path, required: true, schema: *text, description: "Its GUID, number or title"}
    class: {name: class, in: query, schema: &texts {type: array, items: *text}, description: An IFC class with its subclasses. Spaces and storeys are listed only this way}
    model: {name: model, in: query, schema: *texts}
    property: {name: property, in: query, schema: *texts, description: "Only this property, named with or without its set, or by its definition"}
  schemas:
    Hash: {type: string, pattern: "^[0-9a-f]{64}$"}
    Value: {description: "Text, a number or a boolean; an array for a list; min and max for a range; null for none"}
    Page: {type: object, required: [total, offset, limit], properties: {total: *whole, offset: *whole, limit: *whole}}
    View: {required: [phase, date, through], properties: {phase: *maybe, date: *maybe, through: *whole}}
    File: {type: [object, "null"], required: [file, hash], properties: {file: *text, hash: *hash}}
    Phase:
      required: [name, start, base, deliveries]
      properties: {name: *text, start: *maybe, base: *maybe, deliveries: {type: array, items: *whole}}
    Milestone:
      required: [name, at, commit, status]
      properties:
        {name: *text, at: *view, commit: *whole, author: *text, recorded_at: &time {type: string, format: date-time},
         status: {enum: [named, pending, approved]}, pending: *flag, approvals_needed: *whole, approved_by: *texts,
         signer: *text, approvers: *texts, caveats: {type: array, items: {properties: {commit: *whole, elements: *texts, text: *text}}}}
    Basis:
      properties:
        reliability: {enum: [assumed, confirmed, required, null]}
        documents: &files {type: array, items: &file {$ref: "#/components/schemas/File"}}
        derived_from: {type: array, items: {properties: {element: *uuid, name: *text, text: *text, event: *hash}}}
        stale: *flag
        restores: *maybe
    Element:
      required: [id, global_id, class, name, model, container, materials, parts, bounds, properties]
      properties:
        {id: *uuid, global_id: *maybe, class: *text, name: *maybe, tag: *maybe, description: *maybe, long_name: *maybe, type: *maybe,
         predefined_type: *maybe, classifications: *texts, model: *maybe, container: *maybe, container_id: *maybe, materials: *texts,
         layers: {type: array, items: {properties: {material: *maybe, thickness: {type: [number, "null"]}}}},
         parts: &ids {type: array, items: *uuid}, position: &numbers {type: [array, "null"], items: {type: number}}, bounds: *numbers,
         properties: {additionalProperties: {allOf: [&basis {$ref: "#/components/schemas/Basis"}], required: [value, unit],
                                             properties: {value: &value {$ref: "#/components/schemas/Value"}, unit: *maybe}}},
         basis: {additionalProperties: *basis}}
    Provenance:
      required: [phase, author, recorded_at, effective_at, commit, event]
      properties: {phase: *text, author: *text, signer: *text, key: *hash, recorded_at: *time, effective_at: *time, commit: *whole, event: *hash, message: *text, source: *file}
    State:
      allOf: [*basis, &provenance {$ref: "#/components/schemas/Provenance"}]
      required: [name, value, deleted]
      properties: {name: *text, value: *value, unit: *maybe, text: *text, deleted: *flag}
    Step:
      required: [step, date, planned]
      properties: {step: *text, category: *text, date: *maybe, planned: *flag, every: *maybe, cycle: {type: [integer, "null"]}, label: *maybe}
    Change:
      required: [kind, name, from, to]
      properties: {kind: *kind, name: *text, from: *value, to: *value, unit: *maybe, text: *text}
    Link:
      properties: {matched_by: *maybe, confidence: {type: [integer, "null"], maximum: 100}, doubtful: *flag}
    Difference:
      allOf: [&link {$ref: "#/components/schemas/Link"}]
      required: [id, status, class, changes]
      properties:
        {id: *uuid, status: *status, class: *text, name: *maybe, model: *maybe, from_global_id: *maybe, to_global_id: *maybe,
         relations: {type: array, items: {properties: {kind: *text, other: *uuid}}}, changes: &changes {type: array, items: {$ref: "#/components/schemas/Change"}}}
    Transition:
      description: In a list it has its elements, and in an element's history that element's changes
      allOf: [*provenance]
      required: [from, to, cause]
      properties: {from: *text, to: *text, cause: *maybe, documents: *files, elements: *differences, changes: *changes}
    History:
      allOf: *page
      required: [id, class, phases, transitions, states]
      properties:
        id: *uuid
        class: *text
        name: *maybe
        phases: {type: array, items: {properties: {phase: *text, presence: {enum: [present, carried over, retired, absent]}, present: *flag, global_id: *maybe}}}
        transitions: *transitions
        links: {type: array, items: {allOf: [*link, *provenance]}}
        relations: {type: array, items: {allOf: [*provenance], properties: {element: *uuid, kind: *text, other: *uuid}}}
        steps: {type: array, items: {allOf: [*step, *basis, *provenance], properties: {withdrawn: *flag, property: *maybe}}}
        topics: {type: array, items: {properties: {guid: *uuid, number: *whole, title: *text, status: *maybe, deleted: *flag, steps: *steps}}}
        states: *states
    Commit:
      required: [seq, hash, author, recorded_at, effective_at, message, events]
      properties:
        {seq: *whole, hash: *hash, author: *text, key: *hash, recorded_at: *time, effective_at: *time, message: *text, events: *whole,
         on_behalf_of: {type: [string, "null"], description: The user for whom a server signed}, summary: *text, approved_by: *texts, approvers: *texts,
         signer: {type: string, description: "The author's name, with its key if another key has a name like it"}, source: *file, remarks: *texts,
         approvals: {type: array, items: *whole, description: The commits in which it was approved},
         delivery: {type: [object, "null"], properties: {phase: *text, model: *text, file: *text, hash: *hash, size: *whole, schema: *text, reader: *text}}}
    Topic:
      required: [guid, number, title, status, labels, comments, elements]
      properties:
        {guid: *uuid, number: *whole, title: *text, status: *maybe, closed: *flag, deleted: *flag, type: *maybe, priority: *maybe, assigned_to: *maybe,
         stage: *maybe, due_date: *maybe, labels: *texts, description: *maybe, creation_author: *maybe, creation_date: *time, modified_author: *maybe,
         modified_date: *maybe, links: *texts, related: *ids, elements: *ids,
         comments: {type: array, items: {properties: {guid: *uuid, author: *maybe, date: *time, text: *text, viewpoint: *maybe}}},
         viewpoints: {type: array, items: {properties: {guid: *uuid, global_ids: *texts, snapshot: *file}}}}
    TopicStep:
      required: [author, date, claimed, commit, signed_by, operations]
      properties:
        {author: *maybe, date: *time, claimed: {type: boolean, description: The author is what a file or a server says}, effective_at: *time, commit: *whole,
         signed_by: *text, signer: *text, key: *hash, recorded_at: *time, message: *text, source: *file, state: *topic,
         operations: {type: array, items: {properties: {type: *text, value: *maybe, comment: *maybe, event: *hash}}}}
    Doubt:
      required: [id, linked, confidence, before, after]
      properties:
        {id: *uuid, linked: *flag, matched_by: *maybe, confidence: *whole, phase: *text, commit: *whole, changes: *changes,
         before: &side {properties: {id: *uuid, global_id: *maybe, class: *text, name: *maybe, type: *maybe, materials: *texts, bounds: *numbers}}, after: *side}
    Verification:
      required: [ok, commits, events, problems, verified_at]
      properties:
        {ok: *flag, commits: *whole, events: *whole, head: *maybe, anchored: *flag, vouched_through: {type: [integer, "null"]}, warnings: *texts,
         verified_at: *time, proves: *texts, does_not_prove: *texts,
         problems: {type: array, items: {properties: {commit: {type: [integer, "null"]}, message: *text, hint: *maybe}}},
         timestamps: {type: array, items: {properties: {through: *whole, time: *time, accuracy: {type: [number, "null"]}, authority: *text, anchored: *flag, warnings: *texts}}}}
