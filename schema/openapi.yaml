# Made from the types in src/operations by: INSTA_UPDATE=always cargo test openapi
openapi: 3.1.0
info:
  title: phaselog
  version: '1'
  description: The queries of one log. The values are those of the commands' --json, and later releases only add members. Measures are in SI units, and times in UTC. On loopback, reading needs no token. The BCF API and the SPARQL endpoint have their own specifications.
  license:
    name: MIT OR Apache-2.0
    identifier: MIT OR Apache-2.0
servers:
- url: /api/v1
security:
- {}
- bearer: []
- basic: []
paths:
  /:
    get:
      operationId: project
      summary: The project and its last commit.
      parameters: []
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                    description: The id that the log shares with its copies.
                  project:
                    type: string
                    description: The project's name.
                  commits:
                    type: integer
                    format: uint64
                    minimum: 0
                    description: The number of its commits.
                  head:
                    type: string
                    pattern: ^[0-9a-f]{64}$
                    description: The hash of the last.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - id
                - project
                - commits
                - head
                description: What a question found, with all that must be said beside it.
        default:
          $ref: '#/components/responses/Refusal'
  /phases:
    get:
      operationId: phases
      summary: The phases, in their order.
      parameters:
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  phases:
                    type: array
                    items:
                      $ref: '#/components/schemas/Phase'
                    description: The phases.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - phases
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /milestones:
    get:
      operationId: milestones
      summary: The milestones, oldest first, with their approvals.
      parameters:
      - name: covering
        in: query
        required: false
        description: Only those that take in this commit.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  milestones:
                    type: array
                    items:
                      $ref: '#/components/schemas/Milestone'
                    description: The milestones.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - milestones
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /keys:
    get:
      operationId: keys
      summary: Every key that is or was enrolled, oldest first.
      parameters:
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  keys:
                    type: array
                    items:
                      $ref: '#/components/schemas/EnrolledKey'
                    description: The keys.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - keys
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /elements:
    get:
      operationId: elements
      summary: The elements at a point, by class and name.
      parameters:
      - name: element
        in: query
        required: false
        description: Only this one. The list is empty if it is not there at that point.
        schema:
          type: string
      - name: id
        in: query
        required: false
        description: Only the elements that have these lasting ids, each given in full.
        schema:
          type: array
          items:
            type: string
            format: uuid
          default: []
      - name: q
        in: query
        required: false
        description: Words of its name, type, Tag or class, or the start of its id or GlobalId.
        schema:
          type: string
      - name: class
        in: query
        required: false
        description: Only this IFC class and its subclasses. Spaces and storeys are shown only this way.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: model
        in: query
        required: false
        description: Only this model.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: property
        in: query
        required: false
        description: Only this property, named with or without its set, or by its definition.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: container
        in: query
        required: false
        description: Only what is in this storey or space.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: floor
        in: query
        required: false
        description: 'Only what is on this floor, in any model: a name from floor list, or a height such as 3m.'
        schema:
          type: array
          items:
            type: string
          default: []
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: quantities
        in: query
        required: false
        description: Give counts, lengths, areas and volumes.
        schema:
          type: boolean
          default: false
      - name: group
        in: query
        required: false
        description: 'Sum those by these [default: class].'
        schema:
          type: array
          items:
            description: What quantities are summed by.
            oneOf:
            - description: The class, without a suffix such as `StandardCase`.
              type: string
              const: class
            - description: The material. Layers share a volume by their thicknesses.
              type: string
              const: material
            - description: The model.
              type: string
              const: model
            - description: 'The floor: the storeys of all models at one level.'
              type: string
              const: storey
          default: []
      - name: with_spatial
        in: query
        required: false
        description: With no class named, list sites, storeys and spaces too.
        schema:
          type: boolean
          default: false
      - name: standing
        in: query
        required: false
        description: What physically stood on the point's date, or today, going by the lifecycle dates too.
        schema:
          type: boolean
          default: false
      - name: stale
        in: query
        required: false
        description: Only elements with a derived value whose inputs have changed.
        schema:
          type: boolean
          default: false
      - name: at
        in: query
        required: false
        description: 'What held then [default: the latest phase that has content].'
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  at:
                    $ref: '#/components/schemas/View'
                    description: The point.
                  elements:
                    type: array
                    items:
                      $ref: '#/components/schemas/Element'
                    description: The elements.
                  former:
                    type:
                    - array
                    - 'null'
                    items:
                      $ref: '#/components/schemas/Former'
                    description: 'For a question about a box or what is near: what stood there earlier, and does not at this point.'
                  quantities:
                    type:
                    - array
                    - 'null'
                    items:
                      $ref: '#/components/schemas/Total'
                    description: A row for each group.
                  quantities_total:
                    anyOf:
                    - $ref: '#/components/schemas/Total'
                    - type: 'null'
                    description: All together, each element once.
                  counted_otherwise:
                    anyOf:
                    - anyOf:
                      - type: object
                        properties:
                          from:
                            type: integer
                            format: uint
                            minimum: 0
                          to:
                            type: integer
                            format: uint
                            minimum: 0
                        required:
                        - from
                        - to
                      - type: integer
                        format: uint
                        minimum: 0
                      description: A figure at one point, or before and after.
                    - type: 'null'
                    description: The wholes that are counted by their parts, and the parts that are counted in their wholes.
                  overlaps:
                    type:
                    - array
                    - 'null'
                    items:
                      $ref: '#/components/schemas/Overlap'
                    description: Where two models seem to cover the same thing.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - at
                - elements
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /elements/{element}:
    get:
      operationId: element
      summary: One element at a point. It is not found if it is not there.
      parameters:
      - name: element
        in: path
        required: true
        description: Its id or the start of it, any GlobalId that it ever had, or its name or Tag.
        schema:
          type: string
      - name: at
        in: query
        required: false
        description: What held then. By default the latest phase that has content.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: From only the commits recorded by then.
        schema:
          type: string
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  id:
                    type: string
                    format: uuid
                    description: Its lasting id.
                  global_id:
                    type:
                    - string
                    - 'null'
                  class:
                    type: string
                  name:
                    type:
                    - string
                    - 'null'
                  tag:
                    type:
                    - string
                    - 'null'
                  description:
                    type:
                    - string
                    - 'null'
                  long_name:
                    type:
                    - string
                    - 'null'
                  type:
                    type:
                    - string
                    - 'null'
                  predefined_type:
                    type:
                    - string
                    - 'null'
                  classifications:
                    type: array
                    items:
                      type: string
                  model:
                    type:
                    - string
                    - 'null'
                  container:
                    type:
                    - string
                    - 'null'
                  container_id:
                    type:
                    - string
                    - 'null'
                    format: uuid
                  materials:
                    type: array
                    items:
                      type: string
                  layers:
                    type: array
                    items:
                      $ref: '#/components/schemas/Layer'
                  parts:
                    type: array
                    items:
                      type: string
                      format: uuid
                  ties:
                    type: object
                    additionalProperties:
                      type: array
                      items:
                        type: string
                        format: uuid
                    description: Its host, joins, systems and the like, under names such as `hosted_by`.
                  position:
                    type:
                    - array
                    - 'null'
                    items:
                      type: number
                      format: double
                    minItems: 3
                    maxItems: 3
                  bounds:
                    type:
                    - array
                    - 'null'
                    items:
                      type: number
                      format: double
                    minItems: 6
                    maxItems: 6
                    description: 'Its world box: least x, y and z, then greatest.'
                  properties:
                    type: object
                    additionalProperties:
                      $ref: '#/components/schemas/Property'
                  basis:
                    type: object
                    additionalProperties:
                      $ref: '#/components/schemas/Basis'
                    description: For what is no property, such as `materials`.
                  required:
                    type: object
                    additionalProperties:
                      $ref: '#/components/schemas/Demand'
                    description: What is required of it, by the name of the property or of an aspect such as `materials`.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - id
                - global_id
                - class
                - name
                - tag
                - description
                - long_name
                - type
                - predefined_type
                - classifications
                - model
                - container
                - container_id
                - materials
                - layers
                - parts
                - ties
                - position
                - bounds
                - properties
                - basis
                description: What a question found, with all that must be said beside it.
        default:
          $ref: '#/components/responses/Refusal'
  /elements/{element}/history:
    get:
      operationId: history
      summary: An element's history. Its list is the states.
      parameters:
      - name: element
        in: path
        required: true
        description: Its id or the start of it, any GlobalId that it ever had, or its name or Tag.
        schema:
          type: string
      - name: property
        in: query
        required: false
        description: Only this property, named with or without its set, or by its definition.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: at
        in: query
        required: false
        description: What held then. By default the latest phase that has content.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: From only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  id:
                    type: string
                    format: uuid
                  class:
                    type: string
                  name:
                    type:
                    - string
                    - 'null'
                  phases:
                    type: array
                    items:
                      $ref: '#/components/schemas/Presence'
                    description: Every phase that has content, in order, with the element as it stands there.
                  states:
                    type: array
                    items:
                      $ref: '#/components/schemas/State'
                    description: Every state that the element took on, oldest first.
                  transitions:
                    type: array
                    items:
                      $ref: '#/components/schemas/OwnTransition'
                    description: The transitions from each of the element's phases to the next, and those within a phase.
                  steps:
                    type: array
                    items:
                      $ref: '#/components/schemas/StepEntry'
                    description: Each entry of a lifecycle step, oldest first, including the entries that were corrected later.
                  links:
                    type: array
                    items:
                      $ref: '#/components/schemas/Recognition'
                    description: Each time that a delivery or a person decided that something is this element.
                  relations:
                    type: array
                    items:
                      $ref: '#/components/schemas/Relation'
                    description: Its splits, merges and replacements, its twins in other models, and the elements that it may be.
                  topics:
                    type: array
                    items:
                      $ref: '#/components/schemas/TopicBrief'
                    description: The BCF topics that are about the element.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - id
                - class
                - name
                - phases
                - states
                - transitions
                - steps
                - links
                - relations
                - topics
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /diff:
    get:
      operationId: diff
      summary: What became of each element between two points.
      parameters:
      - name: from
        in: query
        required: true
        description: The earlier point.
        schema:
          type: string
      - name: to
        in: query
        required: true
        description: The later point.
        schema:
          type: string
      - name: status
        in: query
        required: false
        description: Only the elements of this status. By default all but the unchanged.
        schema:
          type: array
          items:
            description: What became of an element.
            oneOf:
            - description: Only at the second point.
              type: string
              const: added
            - description: Only at the first point.
              type: string
              const: removed
            - description: At both, with real changes.
              type: string
              const: changed
            - description: At both, with no change found; but something differs in the files that could not be compared.
              type: string
              const: not_compared
            - description: At both, compared and equal.
              type: string
              const: unchanged
          default: []
      - name: kind
        in: query
        required: false
        description: Only changes of this kind.
        schema:
          type: array
          items:
            description: The kinds of change.
            oneOf:
            - description: Class, name, classification, or any other attribute of the element or its type.
              type: string
              const: attribute
            - description: A property or quantity.
              type: string
              const: property
            - description: Materials, their properties, or the thickness or order of layers.
              type: string
              const: material
            - description: Parts gained or lost.
              type: string
              const: part
            - description: The storey or space that holds it.
              type: string
              const: container
            - description: Moved or turned.
              type: string
              const: placement
            - description: Another size or shape.
              type: string
              const: shape
            - description: Its host, joins, connections, systems, zones, groups or documents.
              type: string
              const: relation
          default: []
      - name: class
        in: query
        required: false
        description: Only this IFC class and its subclasses. Spaces and storeys are shown only this way.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: model
        in: query
        required: false
        description: Only this model.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: property
        in: query
        required: false
        description: Only this property, named with or without its set, or by its definition.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: container
        in: query
        required: false
        description: Only what is in this storey or space.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: floor
        in: query
        required: false
        description: 'Only what is on this floor, in any model: a name from floor list, or a height such as 3m.'
        schema:
          type: array
          items:
            type: string
          default: []
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: quantities
        in: query
        required: false
        description: Give counts, lengths, areas and volumes.
        schema:
          type: boolean
          default: false
      - name: group
        in: query
        required: false
        description: 'Sum those by these [default: class].'
        schema:
          type: array
          items:
            description: What quantities are summed by.
            oneOf:
            - description: The class, without a suffix such as `StandardCase`.
              type: string
              const: class
            - description: The material. Layers share a volume by their thicknesses.
              type: string
              const: material
            - description: The model.
              type: string
              const: model
            - description: 'The floor: the storeys of all models at one level.'
              type: string
              const: storey
          default: []
      - name: ignore
        in: query
        required: false
        description: Hide the changes of this property; * stands for any text.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: tolerance
        in: query
        required: false
        description: Hide the changes of place and shape up to this length, such as 20mm.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: From only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  summary:
                    $ref: '#/components/schemas/Summary'
                  context:
                    type: array
                    items:
                      $ref: '#/components/schemas/Difference'
                    description: 'What else differs: the project, sites, storeys, spaces, zones, systems, groups, grids, features and proxies.'
                  unread:
                    type: array
                    items:
                      $ref: '#/components/schemas/Unread'
                  groups:
                    type: array
                    items:
                      $ref: '#/components/schemas/ChangeGroup'
                    description: Like changes put together, the weightiest first.
                  authors:
                    type: array
                    items:
                      $ref: '#/components/schemas/Author'
                    description: Who recorded what holds at the second point of a comparison in a log, where that differs.
                  hidden:
                    $ref: '#/components/schemas/Hidden'
                  left_out:
                    type: array
                    items:
                      $ref: '#/components/schemas/LeftOut'
                  quantities:
                    type:
                    - array
                    - 'null'
                    items:
                      $ref: '#/components/schemas/Total'
                    description: A row for each group.
                  quantities_total:
                    anyOf:
                    - $ref: '#/components/schemas/Total'
                    - type: 'null'
                    description: All together, each element once.
                  counted_otherwise:
                    anyOf:
                    - anyOf:
                      - type: object
                        properties:
                          from:
                            type: integer
                            format: uint
                            minimum: 0
                          to:
                            type: integer
                            format: uint
                            minimum: 0
                        required:
                        - from
                        - to
                      - type: integer
                        format: uint
                        minimum: 0
                      description: A figure at one point, or before and after.
                    - type: 'null'
                    description: The wholes that are counted by their parts, and the parts that are counted in their wholes.
                  overlaps:
                    type:
                    - array
                    - 'null'
                    items:
                      $ref: '#/components/schemas/Overlap'
                    description: Where two models seem to cover the same thing.
                  elements:
                    type: array
                    items:
                      $ref: '#/components/schemas/Difference'
                    description: Those of the status that was asked for, by class and name.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - summary
                - context
                - unread
                - groups
                - hidden
                - left_out
                - elements
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /changes:
    get:
      operationId: changes
      summary: |-
        What each delivery or entry changed, in any phase, by the date from which it holds. A delivery is compared with
        its model's previous one. A question about a property also finds the elements that came or went with it.
      parameters:
      - name: since
        in: query
        required: false
        description: Only deliveries and entries from this day on, after this commit, or that are no part of this milestone or phase.
        schema:
          type: string
      - name: until
        in: query
        required: false
        description: Only those up to this day or commit, or that are part of this milestone or phase.
        schema:
          type: string
      - name: commit
        in: query
        required: false
        description: Only what this commit changed.
        schema:
          type: string
      - name: by
        in: query
        required: false
        description: Only those by this firm.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: kind
        in: query
        required: false
        description: Only changes of this kind.
        schema:
          type: array
          items:
            description: The kinds of change.
            oneOf:
            - description: Class, name, classification, or any other attribute of the element or its type.
              type: string
              const: attribute
            - description: A property or quantity.
              type: string
              const: property
            - description: Materials, their properties, or the thickness or order of layers.
              type: string
              const: material
            - description: Parts gained or lost.
              type: string
              const: part
            - description: The storey or space that holds it.
              type: string
              const: container
            - description: Moved or turned.
              type: string
              const: placement
            - description: Another size or shape.
              type: string
              const: shape
            - description: Its host, joins, connections, systems, zones, groups or documents.
              type: string
              const: relation
          default: []
      - name: class
        in: query
        required: false
        description: Only this IFC class and its subclasses. Spaces and storeys are shown only this way.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: model
        in: query
        required: false
        description: Only this model.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: property
        in: query
        required: false
        description: Only this property, named with or without its set, or by its definition.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: container
        in: query
        required: false
        description: Only what is in this storey or space.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: floor
        in: query
        required: false
        description: 'Only what is on this floor, in any model: a name from floor list, or a height such as 3m.'
        schema:
          type: array
          items:
            type: string
          default: []
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: quantities
        in: query
        required: false
        description: Give counts, lengths, areas and volumes.
        schema:
          type: boolean
          default: false
      - name: group
        in: query
        required: false
        description: 'Sum those by these [default: class].'
        schema:
          type: array
          items:
            description: What quantities are summed by.
            oneOf:
            - description: The class, without a suffix such as `StandardCase`.
              type: string
              const: class
            - description: The material. Layers share a volume by their thicknesses.
              type: string
              const: material
            - description: The model.
              type: string
              const: model
            - description: 'The floor: the storeys of all models at one level.'
              type: string
              const: storey
          default: []
      - name: ignore
        in: query
        required: false
        description: Hide the changes of this property; * stands for any text.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: tolerance
        in: query
        required: false
        description: Hide the changes of place and shape up to this length, such as 20mm.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  authors:
                    type: array
                    items:
                      $ref: '#/components/schemas/Author'
                    description: Who made them.
                  groups:
                    type: array
                    items:
                      $ref: '#/components/schemas/ChangeGroup'
                    description: Like changes put together, the weightiest first.
                  hidden:
                    $ref: '#/components/schemas/Hidden'
                    description: What the question has left out.
                  examined:
                    type: integer
                    format: uint
                    minimum: 0
                    description: |-
                      How many deliveries and entries the period has. With a filter, only those that it leaves something of are
                      listed.
                  quantities:
                    type:
                    - array
                    - 'null'
                    items:
                      $ref: '#/components/schemas/Total'
                    description: A row for each group.
                  quantities_total:
                    anyOf:
                    - $ref: '#/components/schemas/Total'
                    - type: 'null'
                    description: All together, each element once.
                  counted_otherwise:
                    anyOf:
                    - anyOf:
                      - type: object
                        properties:
                          from:
                            type: integer
                            format: uint
                            minimum: 0
                          to:
                            type: integer
                            format: uint
                            minimum: 0
                        required:
                        - from
                        - to
                      - type: integer
                        format: uint
                        minimum: 0
                      description: A figure at one point, or before and after.
                    - type: 'null'
                    description: The wholes that are counted by their parts, and the parts that are counted in their wholes.
                  overlaps:
                    type:
                    - array
                    - 'null'
                    items:
                      $ref: '#/components/schemas/Overlap'
                    description: Where two models seem to cover the same thing.
                  deliveries:
                    type: array
                    items:
                      $ref: '#/components/schemas/ChangeSet'
                    description: Each delivery or entry, by date.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - authors
                - groups
                - hidden
                - examined
                - deliveries
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /floors:
    get:
      operationId: floors
      summary: The floors, lowest first. Each stands for the storeys of all models that lie at one level.
      parameters:
      - name: at
        in: query
        required: false
        description: 'What held then [default: the latest phase that has content].'
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  floors:
                    type: array
                    items:
                      $ref: '#/components/schemas/Floor'
                    description: The floors.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - floors
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /commits:
    get:
      operationId: commits
      summary: The audit trail, oldest first.
      parameters:
      - name: author
        in: query
        required: false
        description: Only commits by this author, or on their behalf; part of the name will do.
        schema:
          type: string
      - name: since
        in: query
        required: false
        description: Only commits recorded on or after this date.
        schema:
          type: string
      - name: until
        in: query
        required: false
        description: Only commits recorded on or before this date.
        schema:
          type: string
      - name: element
        in: query
        required: false
        description: Only commits about this element.
        schema:
          type: string
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: at
        in: query
        required: false
        description: Only those that play a part at this point.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  commits:
                    type: array
                    items:
                      $ref: '#/components/schemas/Commit'
                    description: The commits.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - commits
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /deliveries:
    get:
      operationId: deliveries
      summary: The delivered files, by date.
      parameters:
      - name: by
        in: query
        required: false
        description: Only those by this firm.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: had
        in: query
        required: false
        description: 'Only those that this firm had, by its own signature: it delivered them, or replied to them or to a milestone at which they were in force.'
        schema:
          type: string
      - name: model
        in: query
        required: false
        description: Only the revisions of this model.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: element
        in: query
        required: false
        description: Only the documents that are tied to this element.
        schema:
          type: string
      - name: in_force
        in: query
        required: false
        description: Only those that no other revision had followed, and that are not withdrawn. With `had`, the last that the firm had.
        schema:
          type: boolean
          default: false
      - name: at
        in: query
        required: false
        description: Only those delivered by this date; or those that play a part in this phase, milestone or commit.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  deliveries:
                    type: array
                    items:
                      $ref: '#/components/schemas/Delivered'
                    description: The deliveries.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - deliveries
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /models:
    get:
      operationId: models
      summary: The models, by name.
      parameters:
      - name: at
        in: query
        required: false
        description: As they were by this date, or in this phase, milestone or commit.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  models:
                    type: array
                    items:
                      $ref: '#/components/schemas/ModelInfo'
                    description: The models.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - models
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /transitions:
    get:
      operationId: transitions
      summary: The transitions, oldest first, with what each changed.
      parameters:
      - name: element
        in: query
        required: false
        description: Only those of this element.
        schema:
          type: string
      - name: cause
        in: query
        required: false
        description: Only those with this cause.
        schema:
          type: string
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: at
        in: query
        required: false
        description: 'What held then [default: the latest phase that has content].'
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  transitions:
                    type: array
                    items:
                      $ref: '#/components/schemas/Transition'
                    description: The transitions.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - transitions
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /topics:
    get:
      operationId: topics
      summary: The topics, by number.
      parameters:
      - name: state
        in: query
        required: false
        description: By default all but the deleted.
        schema:
          anyOf:
          - oneOf:
            - type: string
              const: open
              description: Its status is none of the usual words for settled.
            - type: string
              const: closed
              description: Its status is one of them, such as `Closed` or `Resolved`.
            - type: string
              const: deleted
              description: It is deleted.
            description: How far a topic has come, whatever its status is called.
          - type: 'null'
      - name: with_deleted
        in: query
        required: false
        description: Also the deleted ones.
        schema:
          type: boolean
          default: false
      - name: status
        in: query
        required: false
        description: Only those of this status. An empty text stands for none.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: assignee
        in: query
        required: false
        description: Only those assigned to this person. Part of the name will do.
        schema:
          type: string
      - name: label
        in: query
        required: false
        description: Only those with all these labels.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: due
        in: query
        required: false
        description: Only those due on or before this date.
        schema:
          type: string
      - name: element
        in: query
        required: false
        description: Only those about this element.
        schema:
          type: string
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: q
        in: query
        required: false
        description: Only those with all these words in their title, description, comments, labels or names.
        schema:
          type: string
      - name: unfixed
        in: query
        required: false
        description: Only those that are closed, though none of their elements has changed since they were raised.
        schema:
          type: boolean
          default: false
      - name: at
        in: query
        required: false
        description: What held then. By default the latest phase that has content.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: From only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  topics:
                    type: array
                    items:
                      description: A topic as it stands, without its steps.
                      $ref: '#/components/schemas/Topic'
                    description: The topics.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - topics
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /topics/{topic}:
    get:
      operationId: topic
      summary: One topic, with what has changed on its elements since it was raised.
      parameters:
      - name: topic
        in: path
        required: true
        description: Its number, GUID or title.
        schema:
          type: string
      - name: initial
        in: query
        required: false
        description: Its first known state.
        schema:
          type: boolean
          default: false
      - name: at
        in: query
        required: false
        description: 'What held then [default: now].'
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  guid:
                    type: string
                    format: uuid
                  number:
                    type: integer
                    format: uint32
                    minimum: 0
                  title:
                    type: string
                  status:
                    type:
                    - string
                    - 'null'
                  closed:
                    type: boolean
                  type:
                    type:
                    - string
                    - 'null'
                  priority:
                    type:
                    - string
                    - 'null'
                  assigned_to:
                    type:
                    - string
                    - 'null'
                  stage:
                    type:
                    - string
                    - 'null'
                  due_date:
                    type:
                    - string
                    - 'null'
                    format: date-time
                  labels:
                    type: array
                    items:
                      type: string
                  description:
                    type:
                    - string
                    - 'null'
                  creation_author:
                    type:
                    - string
                    - 'null'
                  creation_date:
                    type:
                    - string
                    - 'null'
                    format: date-time
                    description: Null if a file does not say.
                  modified_author:
                    type:
                    - string
                    - 'null'
                  modified_date:
                    type:
                    - string
                    - 'null'
                    format: date-time
                  deleted:
                    type: boolean
                  server_id:
                    type:
                    - string
                    - 'null'
                  index:
                    type:
                    - integer
                    - 'null'
                    format: int64
                  links:
                    type: array
                    items:
                      type: string
                  related:
                    type: array
                    items:
                      type: string
                      format: uuid
                  files:
                    type: array
                    items:
                      $ref: '#/components/schemas/TopicModel'
                  snippet:
                    anyOf:
                    - $ref: '#/components/schemas/Snippet'
                    - type: 'null'
                  documents:
                    type: array
                    items:
                      $ref: '#/components/schemas/TopicDocument'
                  comments:
                    type: array
                    items:
                      $ref: '#/components/schemas/Comment'
                  viewpoints:
                    type: array
                    items:
                      $ref: '#/components/schemas/Viewpoint'
                  elements:
                    type: array
                    items:
                      type: string
                      format: uuid
                  unfixed:
                    type: boolean
                    description: Whether it is closed, and none of its elements has changed.
                  changes:
                    type: array
                    items:
                      $ref: '#/components/schemas/ChangedElement'
                    description: Each of its elements that the log has.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - guid
                - number
                - title
                - status
                - closed
                - type
                - priority
                - assigned_to
                - stage
                - due_date
                - labels
                - description
                - creation_author
                - creation_date
                - modified_author
                - modified_date
                - deleted
                - server_id
                - index
                - links
                - related
                - files
                - snippet
                - documents
                - comments
                - viewpoints
                - elements
                - unfixed
                - changes
                description: What a question found, with all that must be said beside it.
        default:
          $ref: '#/components/responses/Refusal'
  /topics/{topic}/history:
    get:
      operationId: topicHistory
      summary: Each step of a topic, with the whole state after it.
      parameters:
      - name: topic
        in: path
        required: true
        description: Its GUID, number or title.
        schema:
          type: string
      - name: at
        in: query
        required: false
        description: What held then. By default the latest phase that has content.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: From only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  guid:
                    type: string
                    format: uuid
                    description: The topic's GUID.
                  number:
                    type: integer
                    format: uint32
                    minimum: 0
                    description: Its number.
                  title:
                    type: string
                    description: Its title.
                  steps:
                    type: array
                    items:
                      $ref: '#/components/schemas/TopicState'
                    description: Oldest first.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - guid
                - number
                - title
                - steps
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /lifecycle:
    get:
      operationId: lifecycle
      summary: The lifecycle dates of one element, or of all.
      parameters:
      - name: element
        in: query
        required: false
        description: 'One element [default: all].'
        schema:
          type: string
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: at
        in: query
        required: false
        description: 'What held then [default: the latest phase that has content].'
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  steps:
                    type: array
                    items:
                      $ref: '#/components/schemas/ElementStep'
                    description: The dates.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - steps
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /lifecycle/check:
    get:
      operationId: lifecycleCheck
      summary: The dates that contradict each other, and the steps that are late.
      parameters:
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: at
        in: query
        required: false
        description: 'What held then [default: the latest phase that has content].'
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  ok:
                    type: boolean
                    description: Whether nothing was found.
                  today:
                    type: string
                    description: The day from which lateness is reckoned.
                  checked:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many dates there are.
                  findings:
                    type: array
                    items:
                      $ref: '#/components/schemas/Finding'
                    description: The contradictions, then what is overdue, then what was done late, then what stands in the place of another.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - ok
                - today
                - checked
                - findings
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /due:
    get:
      operationId: due
      summary: Warranties and design lives that end, inspections, and planned steps that are outstanding.
      parameters:
      - name: within
        in: query
        required: false
        description: How far to look ahead, such as `6m` or `30y`. By default 90 days.
        schema:
          type: string
      - name: routine
        in: query
        required: false
        description: Only warranties and inspections.
        schema:
          type: boolean
          default: false
      - name: near
        in: query
        required: false
        description: Only what stands or stood near this element, which may be retired.
        schema:
          type: string
      - name: distance
        in: query
        required: false
        description: 'How near, from box to box [default: 1m].'
        schema:
          type: string
      - name: box
        in: query
        required: false
        description: 'Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.'
        schema:
          type: string
      - name: at
        in: query
        required: false
        description: The day from which to look. By default today.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: From only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  today:
                    type: string
                    description: The first day of the period.
                  until:
                    type: string
                    description: Its last day.
                  due:
                    type: array
                    items:
                      $ref: '#/components/schemas/Due'
                    description: Soonest first, after what is overdue.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - today
                - until
                - due
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /dictionary:
    get:
      operationId: dictionary
      summary: The definitions of properties, in the order in which they were first made.
      parameters:
      - name: name
        in: query
        required: false
        description: Only those that go by this GUID, code or name.
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  definitions:
                    type: array
                    items:
                      $ref: '#/components/schemas/Definition'
                    description: The definitions.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - definitions
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /dictionary/check:
    get:
      operationId: dictionaryCheck
      summary: The values that break their definitions.
      parameters:
      - name: at
        in: query
        required: false
        description: 'What held then [default: the latest phase that has content].'
        schema:
          type: string
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  ok:
                    type: boolean
                    description: Whether no value breaks its definition.
                  checked:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many values have a definition.
                  findings:
                    type: array
                    items:
                      $ref: '#/components/schemas/Breach'
                    description: Those that break it.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - ok
                - checked
                - findings
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /doubts:
    get:
      operationId: doubts
      summary: The matches that need a person's look.
      parameters:
      - name: known_at
        in: query
        required: false
        description: Answer from only the commits recorded by then.
        schema:
          type: string
      - $ref: '#/components/parameters/offset'
      - $ref: '#/components/parameters/limit'
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  total:
                    type: integer
                    format: uint
                    minimum: 0
                    description: The length of the whole list.
                  offset:
                    type: integer
                    format: uint
                    minimum: 0
                    description: How many first items are left out.
                  limit:
                    type:
                    - integer
                    - 'null'
                    format: uint
                    minimum: 0
                    description: How many were asked for.
                  matches:
                    type: array
                    items:
                      $ref: '#/components/schemas/Doubt'
                    description: The matches, the least certain of each delivery first.
                  caveats:
                    type: array
                    items:
                      $ref: '#/components/schemas/Caveat'
                    description: Why it may not be what its reader takes it for.
                  notes:
                    type: array
                    items:
                      type: string
                    description: What else could mislead, such as why it is empty.
                required:
                - total
                - offset
                - matches
                description: An answer with a part of its list.
        default:
          $ref: '#/components/responses/Refusal'
  /verification:
    get:
      operationId: verification
      summary: The server's last verification of the log.
      parameters:
      - name: again
        in: query
        description: Verify now.
        schema:
          enum:
          - yes
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                $ref: '#/components/schemas/Verification'
                description: The server's last verification of the log.
                properties:
                  verified_at:
                    type: string
                    format: date-time
                required:
                - verified_at
        default:
          $ref: '#/components/responses/Refusal'
  /checkpoint:
    get:
      operationId: checkpoint
      summary: A checkpoint of the whole log, signed by the server's key.
      parameters: []
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                properties:
                  checkpoint:
                    type: string
                    description: Its five lines.
                  commits:
                    type: integer
                    format: uint64
                    minimum: 0
                    description: How many commits it covers.
                required:
                - checkpoint
                - commits
                description: A signed statement of a log's length and content.
        default:
          $ref: '#/components/responses/Refusal'
  /proofs/{event}:
    get:
      operationId: proof
      summary: A proof of one event, as format.md describes it.
      parameters:
      - name: event
        in: path
        required: true
        description: Its hash, or at least eight digits of it.
        schema:
          type: string
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                required:
                - format
                - fact
                - checkpoint
        default:
          $ref: '#/components/responses/Refusal'
  /bundle:
    get:
      operationId: bundle
      summary: The log as a bundle, or the rest of one.
      parameters:
      - name: after
        in: query
        description: The last commit that the caller has.
        schema:
          type: integer
          minimum: 0
      - name: through
        in: query
        description: The last that it wants.
        schema:
          type: integer
          minimum: 0
      responses:
        '200':
          description: The answer
          content:
            application/octet-stream: {}
        default:
          $ref: '#/components/responses/Refusal'
  /submissions:
    get:
      operationId: logId
      summary: The id that a submission must name. It needs no token.
      parameters: []
      responses:
        '200':
          description: The answer
          content:
            application/json:
              schema:
                type: object
                required:
                - log
                properties:
                  log:
                    type: string
                    format: uuid
        default:
          $ref: '#/components/responses/Refusal'
    post:
      operationId: submit
      summary: Records a submission, as format.md describes its file. To send one again is safe.
      security:
      - {}
      requestBody:
        content:
          application/octet-stream: {}
      responses:
        '200':
          description: The log had it already
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Accepted'
        '201':
          description: It is recorded
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Accepted'
        default:
          $ref: '#/components/responses/Refusal'
  /submissions/check:
    post:
      operationId: checkSubmission
      summary: Takes only the signed part of a submission, and says whether to send the whole.
      security:
      - {}
      requestBody:
        content:
          application/octet-stream: {}
      responses:
        '200':
          description: The log had it already
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Accepted'
        '204':
          description: The log lacks it, and its key is enrolled
        default:
          $ref: '#/components/responses/Refusal'
  /submissions/names:
    post:
      operationId: bindNames
      summary: Takes the signed part of a submission with the argument `dry_run`, and says what its names mean.
      security:
      - {}
      requestBody:
        content:
          application/octet-stream: {}
      responses:
        '200':
          description: The argument `bound` to sign with the write, or null if it has no names
          content:
            application/json: {}
        default:
          $ref: '#/components/responses/Refusal'
components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: From phaselog token add
    basic:
      type: http
      scheme: basic
      description: Any user, with the token as the password
  responses:
    Refusal:
      description: 400 a bad parameter; 401 no valid token; 403 not allowed; 404 not found; 413 too large; 429 too many; 500 the log cannot be used; 503 busy
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/Refusal'
  parameters:
    offset:
      name: offset
      in: query
      schema:
        type: integer
        minimum: 0
        default: 0
    limit:
      name: limit
      in: query
      schema:
        type: integer
        minimum: 0
        maximum: 1000
        default: 100
  schemas:
    Caveat:
      type: object
      properties:
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: The commit that gives the reason.
        elements:
          type: array
          items:
            type: string
            format: uuid
          description: The elements that it is about, under their former and present ids. With none, it is about all.
        text:
          type: string
          description: In words.
      required:
      - commit
      - elements
      - text
      description: A reason why an answer at a point may not be what its reader takes it for.
    Phase:
      type: object
      properties:
        name:
          type: string
          description: Its name.
        start:
          type:
          - string
          - 'null'
          format: date-time
          description: The earliest date of its content; none if it is empty.
        base:
          type:
          - string
          - 'null'
          description: The phase from whose state it started.
        deliveries:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commits that delivered a file to it, oldest first.
      required:
      - name
      - start
      - base
      - deliveries
      description: A phase of the project.
    Milestone:
      type: object
      properties:
        name:
          type: string
          description: Its name.
        at:
          $ref: '#/components/schemas/View'
          description: The point.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
        recorded_at:
          type: string
          format: date-time
        approved_by:
          type: array
          items:
            type: string
        approvers:
          type: array
          items:
            type: string
        replies:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
        status:
          $ref: '#/components/schemas/MilestoneStatus'
          description: What its approvals and rejections come to.
        pending:
          type: boolean
          description: Whether it still lacks approvals.
        approvals_needed:
          type: integer
          format: uint32
          minimum: 0
          description: How many approvals it needs.
        caveats:
          type: array
          items:
            $ref: '#/components/schemas/Caveat'
          description: Why it may not show what it showed when it was named.
      required:
      - name
      - at
      - commit
      - author
      - signer
      - submitted_by
      - recorded_at
      - approved_by
      - approvers
      - replies
      - status
      - pending
      - approvals_needed
      - caveats
      description: A permanent name for a point.
    View:
      type: object
      properties:
        phase:
          type:
          - string
          - 'null'
        date:
          type:
          - string
          - 'null'
          format: date-time
        through:
          type: integer
          format: uint64
          minimum: 0
          description: The last commit whose facts count.
      required:
      - phase
      - date
      - through
      description: A point in a building's history, and how much of the log is taken as known. `Log::view` makes one.
    Reply:
      type: object
      properties:
        kind:
          $ref: '#/components/schemas/ReplyKind'
          description: What it says.
        by:
          type: string
          description: Who signed it, told apart from others of a like name.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: Their key.
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: The commit that has it.
        effective_at:
          type: string
          format: date-time
          description: The date that they give it.
        recorded_at:
          type: string
          format: date-time
          description: When it was recorded.
        message:
          type: string
          description: The reason for a rejection, or any reservation.
        is_superseded:
          type: boolean
          description: Whether it is a rejection whose signer has approved too.
        is_only_by_name:
          type: boolean
          description: Whether they have signed only the commit's number or its milestone's name, and not its hash.
      required:
      - kind
      - by
      - key
      - commit
      - effective_at
      - recorded_at
      - message
      - is_superseded
      description: What somebody has signed about another's commit.
    ReplyKind:
      oneOf:
      - type: string
        const: approved
        description: The signer accepts the commit. That cannot be taken back.
      - type: string
        const: rejected
        description: The signer refuses the commit, which stays in force all the same.
      - type: string
        const: acknowledged
        description: The signer has received the commit's file. That is no approval.
      description: What a reply says.
    MilestoneStatus:
      oneOf:
      - type: string
        const: named
        description: It asks for no approval, and has neither an approval nor a rejection.
      - type: string
        const: pending
        description: It lacks approvals, and no rejection stands.
      - type: string
        const: rejected
        description: A rejection stands, and it has not got all the approvals that it asks for, or asks for none.
      - type: string
        const: approved
        description: It has all the approvals that it asks for. One that asks for none has an approval, and no rejection stands.
      description: What the approvals and rejections of a milestone come to.
    EnrolledKey:
      type: object
      properties:
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The key.
        verifier_key:
          type: string
          description: The same, as its checkpoints name it.
        name:
          type: string
          description: The name under which it was last enrolled.
        roles:
          type: array
          items:
            $ref: '#/components/schemas/Role'
          description: What it may do, unless it is revoked.
        models:
          type: array
          items:
            type: string
          description: The only models to which it may write. With none, it may write to all.
        enrolled:
          type: integer
          format: uint64
          minimum: 0
          description: The commit that first enrolled it.
        revoked:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit that revoked it.
        successor:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
          description: The key that replaced it.
      required:
      - key
      - verifier_key
      - name
      - roles
      - models
      - enrolled
      - revoked
      - successor
      description: A key that is or was enrolled.
    Role:
      oneOf:
      - type: string
        const: admin
        description: Enrols and revokes keys.
      - type: string
        const: author
        description: Records deliveries and facts.
      - type: string
        const: approver
        description: Countersigns the commits of others.
      description: A right that a key can have.
    Element:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: Its lasting id.
        global_id:
          type:
          - string
          - 'null'
        class:
          type: string
        name:
          type:
          - string
          - 'null'
        tag:
          type:
          - string
          - 'null'
        description:
          type:
          - string
          - 'null'
        long_name:
          type:
          - string
          - 'null'
        type:
          type:
          - string
          - 'null'
        predefined_type:
          type:
          - string
          - 'null'
        classifications:
          type: array
          items:
            type: string
        model:
          type:
          - string
          - 'null'
        container:
          type:
          - string
          - 'null'
        container_id:
          type:
          - string
          - 'null'
          format: uuid
        materials:
          type: array
          items:
            type: string
        layers:
          type: array
          items:
            $ref: '#/components/schemas/Layer'
        parts:
          type: array
          items:
            type: string
            format: uuid
        ties:
          type: object
          additionalProperties:
            type: array
            items:
              type: string
              format: uuid
          description: Its host, joins, systems and the like, under names such as `hosted_by`.
        position:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          minItems: 3
          maxItems: 3
        bounds:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          minItems: 6
          maxItems: 6
          description: 'Its world box: least x, y and z, then greatest.'
        properties:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Property'
        basis:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Basis'
          description: For what is no property, such as `materials`.
        required:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Demand'
          description: What is required of it, by the name of the property or of an aspect such as `materials`.
      required:
      - id
      - global_id
      - class
      - name
      - tag
      - description
      - long_name
      - type
      - predefined_type
      - classifications
      - model
      - container
      - container_id
      - materials
      - layers
      - parts
      - ties
      - position
      - bounds
      - properties
      - basis
      description: An element at one point.
    Layer:
      type: object
      properties:
        material:
          type:
          - string
          - 'null'
          description: Null for an air gap.
        thickness:
          type:
          - number
          - 'null'
          format: double
      required:
      - material
      - thickness
    Property:
      type: object
      properties:
        value:
          $ref: '#/components/schemas/Value'
        unit:
          type:
          - string
          - 'null'
        reliability:
          anyOf:
          - $ref: '#/components/schemas/Reliability'
          - type: 'null'
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
        derived_from:
          type: array
          items:
            $ref: '#/components/schemas/Input'
        restores:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
          description: The event whose state it brings back.
        stale:
          type: boolean
          description: Whether what it is derived from has changed since.
      required:
      - value
      - unit
      description: A value with its unit.
    Value:
      anyOf:
      - type: string
      - type: boolean
      - type: integer
        format: int64
      - type: number
        format: double
      - type: array
        items:
          $ref: '#/components/schemas/Value'
      - type: object
        properties:
          min:
            type:
            - number
            - 'null'
            format: double
          max:
            type:
            - number
            - 'null'
            format: double
        required:
        - min
        - max
      description: A value, in SI units. A date is text, year first.
    Reliability:
      oneOf:
      - type: string
        const: assumed
        description: A working value, yet to be checked.
      - type: string
        const: confirmed
        description: Somebody vouches for it.
      - type: string
        const: required
        description: A demand. It stands beside what the element is like, and is no change of that.
      description: How far a state can be relied on, in the terms of the Ontology for Property Management.
    Document:
      type: object
      properties:
        file:
          type: string
        hash:
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - file
      - hash
      description: A file that the log keeps.
    Input:
      type: object
      properties:
        element:
          type: string
          format: uuid
        name:
          type: string
        text:
          type: string
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - element
      - name
      - text
      - event
      description: A state from which another is derived.
    Basis:
      type: object
      properties:
        reliability:
          anyOf:
          - $ref: '#/components/schemas/Reliability'
          - type: 'null'
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
        derived_from:
          type: array
          items:
            $ref: '#/components/schemas/Input'
        restores:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
          description: The event whose state it brings back.
        stale:
          type: boolean
          description: Whether what it is derived from has changed since.
      required:
      - reliability
      - documents
      - derived_from
      - restores
      - stale
      description: What a state rests on, and whether that still holds.
    Demand:
      type: object
      properties:
        value:
          $ref: '#/components/schemas/Value'
        unit:
          type:
          - string
          - 'null'
        text:
          type: string
        reliability:
          anyOf:
          - $ref: '#/components/schemas/Reliability'
          - type: 'null'
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
        derived_from:
          type: array
          items:
            $ref: '#/components/schemas/Input'
        restores:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
          description: The event whose state it brings back.
        stale:
          type: boolean
          description: Whether what it is derived from has changed since.
      description: A value with its unit.
      required:
      - text
      - reliability
      - documents
      - derived_from
      - restores
      - stale
    Former:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: Its lasting id.
        class:
          type: string
          description: Its class then.
        name:
          type:
          - string
          - 'null'
          description: Its name then.
        model:
          type:
          - string
          - 'null'
          description: Its model then.
        bounds:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          minItems: 6
          maxItems: 6
          description: The last box that it had there.
        phase:
          type: string
          description: The phase that gave it that box.
        effective_at:
          type: string
          format: date-time
          description: The date from which it had it.
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: The commit that says so.
        fate:
          type: string
          description: '`moved` away, `retired`, or `absent` from this point, which does not build on that delivery.'
      required:
      - id
      - class
      - name
      - model
      - bounds
      - phase
      - effective_at
      - commit
      - fate
      description: An element that was in a place before a point, and is not at that point.
    Total:
      type: object
      additionalProperties:
        type: string
      properties:
        count:
          anyOf:
          - type: object
            properties:
              from:
                type: integer
                format: uint
                minimum: 0
              to:
                type: integer
                format: uint
                minimum: 0
            required:
            - from
            - to
          - type: integer
            format: uint
            minimum: 0
          description: A figure at one point, or before and after.
        length:
          anyOf:
          - type: object
            properties:
              from:
                type:
                - number
                - 'null'
                format: double
              to:
                type:
                - number
                - 'null'
                format: double
            required:
            - from
            - to
          - type:
            - number
            - 'null'
            format: double
          description: A figure at one point, or before and after.
        area:
          anyOf:
          - type: object
            properties:
              from:
                type:
                - number
                - 'null'
                format: double
              to:
                type:
                - number
                - 'null'
                format: double
            required:
            - from
            - to
          - type:
            - number
            - 'null'
            format: double
          description: A figure at one point, or before and after.
        volume:
          anyOf:
          - type: object
            properties:
              from:
                type:
                - number
                - 'null'
                format: double
              to:
                type:
                - number
                - 'null'
                format: double
            required:
            - from
            - to
          - type:
            - number
            - 'null'
            format: double
          description: A figure at one point, or before and after.
        basis:
          $ref: '#/components/schemas/Bases'
      required:
      - count
      - length
      - area
      - volume
      - basis
      description: How much there is of one group, in SI units. It is named under `class`, `material`, `model` or `storey`. A sum is null if no element has a figure.
    Bases:
      type: object
      properties:
        length:
          anyOf:
          - type: object
            properties:
              from:
                $ref: '#/components/schemas/Amount'
              to:
                $ref: '#/components/schemas/Amount'
            required:
            - from
            - to
          - $ref: '#/components/schemas/Amount'
          description: A figure at one point, or before and after.
        area:
          anyOf:
          - type: object
            properties:
              from:
                $ref: '#/components/schemas/Amount'
              to:
                $ref: '#/components/schemas/Amount'
            required:
            - from
            - to
          - $ref: '#/components/schemas/Amount'
          description: A figure at one point, or before and after.
        volume:
          anyOf:
          - type: object
            properties:
              from:
                $ref: '#/components/schemas/Amount'
              to:
                $ref: '#/components/schemas/Amount'
            required:
            - from
            - to
          - $ref: '#/components/schemas/Amount'
          description: A figure at one point, or before and after.
      required:
      - length
      - area
      - volume
      description: What each sum rests on.
    Amount:
      type: object
      properties:
        measured:
          type: integer
          format: uint
          minimum: 0
          description: The elements whose figure was measured on their shapes.
        stated:
          type: integer
          format: uint
          minimum: 0
          description: Those whose figure their model states.
        none:
          type: integer
          format: uint
          minimum: 0
          description: Those that have no figure, and so are not in the sum.
      required:
      - measured
      - stated
      - none
      description: A sum of lengths, areas or volumes, and what it rests on.
    Overlap:
      type: object
      properties:
        models:
          type: array
          items:
            type: string
          minItems: 2
          maxItems: 2
          description: The two.
        is_before:
          type: boolean
          description: Whether that is at the earlier of two points.
        elements:
          type: integer
          format: uint
          minimum: 0
          description: The elements of either that lie in one of the other.
        volume:
          type: number
          format: double
          description: About how many cubic metres that is.
      required:
      - models
      - is_before
      - elements
      - volume
      description: Two models that seem to cover the same thing, which is then counted twice.
    Presence:
      type: object
      properties:
        phase:
          type: string
          description: The name of the phase.
        presence:
          $ref: '#/components/schemas/PresenceKind'
          description: Whether the element is in the phase.
        present:
          type: boolean
        global_id:
          type:
          - string
          - 'null'
      required:
      - phase
      - presence
      - present
      - global_id
      description: An element in one phase.
    PresenceKind:
      oneOf:
      - type: string
        const: present
        description: A delivery or a fact of this phase holds the element.
      - type: string
        const: carried over
        description: The element stands as an earlier phase left it, and nothing in this phase speaks of it.
      - type: string
        const: retired
        description: The element was there, in this phase or an earlier one, and is gone.
      - type: string
        const: absent
        description: The element has not been there.
      description: Whether an element is in a phase.
    State:
      type: object
      properties:
        name:
          type: string
          description: The name of a property, or a word such as `name`, `materials`, `parts`, `geometry` or `global_id`.
        value:
          anyOf:
          - $ref: '#/components/schemas/Value'
          - type: 'null'
        unit:
          type:
          - string
          - 'null'
        deleted:
          type: boolean
        text:
          type: string
          description: The value in words.
        reliability:
          anyOf:
          - $ref: '#/components/schemas/Reliability'
          - type: 'null'
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
        derived_from:
          type: array
          items:
            $ref: '#/components/schemas/Input'
        restores:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
          description: The event whose state it brings back.
        stale:
          type: boolean
          description: Whether this is the latest state of its aspect, and what it was derived from has changed since.
        gives_way_to:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: |-
            The commits to which it gives way, since they were signed later or say the same on more grounds. It holds only
            if they are withdrawn.
        phase:
          type: string
          description: The phase in which the fact holds.
        effective_at:
          type: string
          format: date-time
          description: The date from which the fact holds.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of the event that recorded the fact. A proof is asked for by this hash.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for it under their own signature.
        claimed_from:
          type:
          - string
          - 'null'
          description: Who is claimed to have delivered its file.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        reread_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
        restated_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
      required:
      - name
      - value
      - unit
      - deleted
      - text
      - reliability
      - documents
      - derived_from
      - restores
      - stale
      - phase
      - effective_at
      - event
      - commit
      - author
      - signer
      - submitted_by
      - claimed_from
      - key
      - recorded_at
      - message
      - source
      - by
      - by_strength
      - review
      description: One state of one aspect of an element, such as "`FireRating` is EI60".
    Strength:
      oneOf:
      - type: string
        const: claimed
        description: Whoever recorded it says that it is theirs.
      - type: string
        const: signed
        description: They signed it themselves.
      - type: string
        const: vouched
        description: A server says that it signed for them.
      - type: string
        const: keepers_reading
        description: They signed a request or a file, but what the keeper made of that could not be checked.
      description: How strongly the log shows that something is a firm's or a person's word.
    Review:
      oneOf:
      - type: string
        const: approved
        description: Somebody has approved it, and no rejection stands.
      - type: string
        const: rejected
        description: A rejection stands, whoever else has approved it.
      description: What the replies to a commit come to.
    OwnTransition:
      type: object
      properties:
        from:
          type: string
          description: The earlier phase.
        to:
          type: string
          description: The later phase. For work within one phase, the two are the same.
        cause:
          type:
          - string
          - 'null'
          description: Why the transition happened, if somebody has said so.
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
          description: The files that the transition cites.
        elements:
          type: array
          items:
            $ref: '#/components/schemas/Difference'
          description: Each of its elements, and how that differs between before and after.
        phase:
          type: string
          description: The phase in which the fact holds.
        effective_at:
          type: string
          format: date-time
          description: The date from which the fact holds.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of the event that recorded the fact. A proof is asked for by this hash.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for it under their own signature.
        claimed_from:
          type:
          - string
          - 'null'
          description: Who is claimed to have delivered its file.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        reread_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
        restated_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
        changes:
          type: array
          items:
            $ref: '#/components/schemas/Change'
      required:
      - from
      - to
      - cause
      - documents
      - elements
      - phase
      - effective_at
      - event
      - commit
      - author
      - signer
      - submitted_by
      - claimed_from
      - key
      - recorded_at
      - message
      - source
      - by
      - by_strength
      - review
      - changes
      description: A transition, with what it changed of one element.
    Difference:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: The lasting id.
        status:
          $ref: '#/components/schemas/Outcome'
          description: Whether it was added, removed, changed, not compared or unchanged.
        class:
          type: string
          description: Its class, at the later point if it is there.
        name:
          type:
          - string
          - 'null'
          description: Its name, likewise.
        model:
          type:
          - string
          - 'null'
          description: Its model, likewise.
        from_global_id:
          type:
          - string
          - 'null'
          description: Its GlobalId at the first point.
        to_global_id:
          type:
          - string
          - 'null'
          description: Its GlobalId at the second point.
        matched_by:
          type:
          - string
          - 'null'
        confidence:
          type:
          - integer
          - 'null'
          format: uint8
          minimum: 0
          maximum: 255
          description: From 0 to 100.
        doubtful:
          type: boolean
        relations:
          type: array
          items:
            $ref: '#/components/schemas/Relative'
          description: What an added element was split or merged from, or may be.
        changes:
          type: array
          items:
            $ref: '#/components/schemas/Change'
          description: Its real changes.
        not_compared:
          type: array
          items:
            $ref: '#/components/schemas/ChangeKind'
          description: What differs in the files, and could not be compared.
      required:
      - id
      - status
      - class
      - name
      - model
      - from_global_id
      - to_global_id
      - matched_by
      - confidence
      - doubtful
      - relations
      - changes
      - not_compared
      description: What became of one element.
    Outcome:
      oneOf:
      - type: string
        const: added
        description: Only at the second point.
      - type: string
        const: removed
        description: Only at the first point.
      - type: string
        const: changed
        description: At both, with real changes.
      - type: string
        const: not_compared
        description: At both, with no change found; but something differs in the files that could not be compared.
      - type: string
        const: unchanged
        description: At both, compared and equal.
      description: What became of an element.
    Relative:
      type: object
      properties:
        kind:
          type: string
        other:
          type: string
          format: uuid
      required:
      - kind
      - other
    Change:
      type: object
      properties:
        kind:
          $ref: '#/components/schemas/ChangeKind'
          description: The kind of change.
        name:
          type: string
          description: The property or attribute; for other kinds, a fixed word such as `materials`.
        from:
          anyOf:
          - $ref: '#/components/schemas/Value'
          - type: 'null'
          description: The value before.
        to:
          anyOf:
          - $ref: '#/components/schemas/Value'
          - type: 'null'
          description: The value after.
        unit:
          type:
          - string
          - 'null'
          description: The SI unit of the values.
        text:
          type: string
          description: In words, such as `moved 20 mm down` or `250 mm → 300 mm`.
      required:
      - kind
      - name
      - from
      - to
      - unit
      - text
      description: One real difference between two states of an element.
    ChangeKind:
      oneOf:
      - type: string
        const: attribute
        description: Class, name, classification, or any other attribute of the element or its type.
      - type: string
        const: property
        description: A property or quantity.
      - type: string
        const: material
        description: Materials, their properties, or the thickness or order of layers.
      - type: string
        const: part
        description: Parts gained or lost.
      - type: string
        const: container
        description: The storey or space that holds it.
      - type: string
        const: placement
        description: Moved or turned.
      - type: string
        const: shape
        description: Another size or shape.
      - type: string
        const: relation
        description: Its host, joins, connections, systems, zones, groups or documents.
      description: The kinds of change.
    StepEntry:
      type: object
      properties:
        step:
          type: string
        category:
          type: string
          minLength: 1
          maxLength: 1
        date:
          type:
          - string
          - 'null'
        planned:
          type: boolean
        every:
          type:
          - string
          - 'null'
        cycle:
          type:
          - integer
          - 'null'
          format: uint32
          minimum: 0
        label:
          type:
          - string
          - 'null'
        claimed_firm:
          type:
          - string
          - 'null'
        claimed_person:
          type:
          - string
          - 'null'
        withdrawn:
          type: boolean
          description: Whether this entry takes the step back. Only a history has such entries.
        gives_way_to:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commit to which it gives way, since that was signed later. It holds only if that is withdrawn.
        property:
          type:
          - string
          - 'null'
          description: The property from which it follows, if it was not entered as a step.
        reliability:
          anyOf:
          - $ref: '#/components/schemas/Reliability'
          - type: 'null'
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
        derived_from:
          type: array
          items:
            $ref: '#/components/schemas/Input'
        restores:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
          description: The event whose state it brings back.
        stale:
          type: boolean
          description: Whether what it is derived from has changed since.
        phase:
          type: string
          description: The phase in which the fact holds.
        effective_at:
          type: string
          format: date-time
          description: The date from which the fact holds.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of the event that recorded the fact. A proof is asked for by this hash.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for it under their own signature.
        claimed_from:
          type:
          - string
          - 'null'
          description: Who is claimed to have delivered its file.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        reread_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
        restated_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
      required:
      - step
      - category
      - date
      - planned
      - every
      - cycle
      - label
      - claimed_firm
      - claimed_person
      - withdrawn
      - property
      - reliability
      - documents
      - derived_from
      - restores
      - stale
      - phase
      - effective_at
      - event
      - commit
      - author
      - signer
      - submitted_by
      - claimed_from
      - key
      - recorded_at
      - message
      - source
      - by
      - by_strength
      - review
      description: An entry of a lifecycle step.
    Recognition:
      type: object
      properties:
        matched_by:
          type:
          - string
          - 'null'
        confidence:
          type:
          - integer
          - 'null'
          format: uint8
          minimum: 0
          maximum: 255
          description: From 0 to 100.
        doubtful:
          type: boolean
        phase:
          type: string
          description: The phase in which the fact holds.
        effective_at:
          type: string
          format: date-time
          description: The date from which the fact holds.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of the event that recorded the fact. A proof is asked for by this hash.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for it under their own signature.
        claimed_from:
          type:
          - string
          - 'null'
          description: Who is claimed to have delivered its file.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        reread_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
        restated_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
      required:
      - matched_by
      - confidence
      - doubtful
      - phase
      - effective_at
      - event
      - commit
      - author
      - signer
      - submitted_by
      - claimed_from
      - key
      - recorded_at
      - message
      - source
      - by
      - by_strength
      - review
      description: A decision of a delivery or a person that something is this element.
    Relation:
      type: object
      properties:
        element:
          type: string
          format: uuid
          description: 'The newer of the two: the piece, the merger or the twin.'
        kind:
          $ref: '#/components/schemas/Kinship'
          description: How the newer stands to the older.
        other:
          type: string
          format: uuid
          description: The older of the two.
        phase:
          type: string
          description: The phase in which the fact holds.
        effective_at:
          type: string
          format: date-time
          description: The date from which the fact holds.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of the event that recorded the fact. A proof is asked for by this hash.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for it under their own signature.
        claimed_from:
          type:
          - string
          - 'null'
          description: Who is claimed to have delivered its file.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        reread_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
        restated_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
      required:
      - element
      - kind
      - other
      - phase
      - effective_at
      - event
      - commit
      - author
      - signer
      - submitted_by
      - claimed_from
      - key
      - recorded_at
      - message
      - source
      - by
      - by_strength
      - review
      description: 'How one element stands to another: for example, one wall was split from another.'
    Kinship:
      oneOf:
      - type: string
        const: split_from
        description: It is a piece of the other.
      - type: string
        const: merged_from
        description: The other became a piece of it.
      - type: string
        const: also_in
        description: Another model holds the same thing as the other.
      - type: string
        const: may_be
        description: It may be the other, but the evidence is too weak for a link.
      - type: string
        const: replaces
        description: It took the other's place.
      description: How an element stands to another.
    TopicBrief:
      type: object
      properties:
        guid:
          type: string
          format: uuid
        number:
          type: integer
          format: uint32
          minimum: 0
        title:
          type: string
        status:
          type:
          - string
          - 'null'
        deleted:
          type: boolean
        steps:
          type: array
          items:
            $ref: '#/components/schemas/TopicStep'
          description: The steps that led there, oldest first.
      required:
      - guid
      - number
      - title
      - status
      - deleted
      - steps
      description: All that happened to a topic up to a point.
    TopicStep:
      type: object
      properties:
        author:
          type:
          - string
          - 'null'
        date:
          type:
          - string
          - 'null'
          format: date-time
          description: Null if a file does not say.
        claimed:
          type: boolean
          description: Whether `by` is only what a file or a server claims. If not, the commit's signer took the step.
        effective_at:
          type: string
          format: date-time
          description: The step's place in the history. That is the claimed date, but never before the topic or after the commit.
        operations:
          type: array
          items:
            $ref: '#/components/schemas/Operation'
          description: What the step changed.
        commit:
          type: integer
          format: uint64
          minimum: 0
        signed_by:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
      required:
      - author
      - date
      - claimed
      - effective_at
      - operations
      - commit
      - signed_by
      - signer
      - submitted_by
      - key
      - recorded_at
      - message
      - source
      description: What one person did to a topic at one time, such as closing it with a comment.
    Operation:
      type: object
      properties:
        type:
          type: string
          description: Such as `status_updated`, `label_removed` or `comment_created`.
        value:
          type:
          - string
          - 'null'
          description: The new value, or the label that went.
        comment:
          type:
          - string
          - 'null'
          format: uuid
          description: The comment, if it is about one.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of its event, by which a proof is asked for.
      required:
      - type
      - value
      - comment
      - event
      description: One change to a topic, in the words of the BCF API where that has some.
    Summary:
      type: object
      properties:
        added:
          type: integer
          format: uint
          minimum: 0
          description: Only at the second point.
        removed:
          type: integer
          format: uint
          minimum: 0
          description: Only at the first point.
        changed:
          type: integer
          format: uint
          minimum: 0
          description: At both, with real changes.
        unchanged:
          type: integer
          format: uint
          minimum: 0
          description: At both, with none.
        not_compared:
          type: integer
          format: uint
          minimum: 0
          description: At both, with no change found, but not all could be compared.
      required:
      - added
      - removed
      - changed
      - unchanged
      - not_compared
      description: The number of elements of each status.
    Unread:
      type: object
      properties:
        class:
          type: string
          description: A class of IFC, with or without an attribute.
        count:
          type: integer
          format: uint64
          minimum: 0
          description: For how many elements it differs, with the records that belong to none.
      required:
      - class
      - count
      description: A kind of record or attribute that differs, and is not interpreted.
    ChangeGroup:
      type: object
      properties:
        kind:
          type: string
          description: '`removed`, `added`, `not_compared`, `renamed`, or a kind of change.'
        text:
          type: string
          description: In words, such as `151 slabs moved 11 mm down`.
        count:
          type: integer
          format: uint
          minimum: 0
          description: How many elements it is about.
        elements:
          type: array
          items:
            type: string
            format: uuid
          description: The first ten of them.
      required:
      - kind
      - text
      - count
      - elements
      description: One change, or several that are alike.
    Author:
      type: object
      properties:
        by:
          type: string
          description: The firm or person.
        by_strength:
          $ref: '#/components/schemas/Strength'
          description: How strongly the log shows that.
        only_at_first_point:
          type: boolean
          description: Whether these commits are part of the first point and not of the second. What they added then shows as removed.
        commits:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: Their commits.
        rejected:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: Those of them against which a rejection stands.
        first:
          type: string
          format: date-time
          description: The earliest date from which one of those differences holds.
        last:
          type: string
          format: date-time
          description: The latest.
        added:
          type: integer
          format: uint
          minimum: 0
          description: The elements that they added.
        removed:
          type: integer
          format: uint
          minimum: 0
          description: Those that they removed.
        changed:
          type: integer
          format: uint
          minimum: 0
          description: Those that they changed. One that several commits changed counts for each.
      required:
      - by
      - by_strength
      - commits
      - first
      - last
      - added
      - removed
      - changed
      description: Who is behind some of the differences in an answer.
    Hidden:
      type: object
      properties:
        ignored:
          type: integer
          format: uint
          minimum: 0
          description: The changes of properties that were to be ignored.
        within_tolerance:
          type: integer
          format: uint
          minimum: 0
          description: The changes of place or shape within the tolerance.
        elements:
          type: integer
          format: uint
          minimum: 0
          description: The elements that count as unchanged only for those two reasons.
        without_place:
          type: integer
          format: uint
          minimum: 0
          description: 'If a place was asked for: the elements that differ, and have none.'
        came_or_went:
          type: integer
          format: uint
          minimum: 0
          description: 'If a comparison is about a property: the elements that have it, and were added or removed.'
      required:
      - ignored
      - within_tolerance
      - elements
      - without_place
      - came_or_went
      description: What an answer leaves out of what the log has.
    LeftOut:
      type: object
      properties:
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: Its commit.
        phase:
          type: string
          description: The phase that received it.
        model:
          type: string
          description: Its model, or its series of COBie workbooks.
        effective_at:
          type: string
          format: date-time
          description: The date from which it holds.
      required:
      - commit
      - phase
      - model
      - effective_at
      description: A delivery that a comparison leaves out.
    ChangeSet:
      type: object
      properties:
        commit:
          type: integer
          format: uint64
          minimum: 0
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        signer:
          type: string
          description: Whose own signature asked for it to be recorded.
        file:
          type:
          - string
          - 'null'
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        effective_at:
          type: string
          format: date-time
          description: The date from which it holds.
        phase:
          type: string
          description: The phase that received it.
        model:
          type:
          - string
          - 'null'
          description: The model that it delivers.
        previous:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit of that model's previous delivery, with which it is compared.
        dates:
          type: integer
          format: uint
          minimum: 0
          description: How many lifecycle dates it recorded or took back. Those change no state.
        summary:
          $ref: '#/components/schemas/Summary'
        context:
          type: array
          items:
            $ref: '#/components/schemas/Difference'
          description: 'What else differs: the project, sites, storeys, spaces, zones, systems, groups, grids, features and proxies.'
        unread:
          type: array
          items:
            $ref: '#/components/schemas/Unread'
        groups:
          type: array
          items:
            $ref: '#/components/schemas/ChangeGroup'
          description: Like changes put together, the weightiest first.
        authors:
          type: array
          items:
            $ref: '#/components/schemas/Author'
          description: Who recorded what holds at the second point of a comparison in a log, where that differs.
        hidden:
          $ref: '#/components/schemas/Hidden'
        left_out:
          type: array
          items:
            $ref: '#/components/schemas/LeftOut'
        quantities:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Total'
          description: A row for each group.
        quantities_total:
          anyOf:
          - $ref: '#/components/schemas/Total'
          - type: 'null'
          description: All together, each element once.
        counted_otherwise:
          anyOf:
          - anyOf:
            - type: object
              properties:
                from:
                  type: integer
                  format: uint
                  minimum: 0
                to:
                  type: integer
                  format: uint
                  minimum: 0
              required:
              - from
              - to
            - type: integer
              format: uint
              minimum: 0
            description: A figure at one point, or before and after.
          - type: 'null'
          description: The wholes that are counted by their parts, and the parts that are counted in their wholes.
        overlaps:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/Overlap'
          description: Where two models seem to cover the same thing.
        elements:
          type: array
          items:
            $ref: '#/components/schemas/Difference'
          description: All but the unchanged.
      required:
      - commit
      - by
      - by_strength
      - review
      - signer
      - file
      - recorded_at
      - message
      - effective_at
      - phase
      - model
      - previous
      - dates
      - summary
      - context
      - unread
      - groups
      - hidden
      - left_out
      - elements
      description: What one delivery changed, or the facts of one entry that hold from one date.
    Floor:
      type: object
      properties:
        name:
          type: string
          description: What most of them are called; with the level, if another floor is called so too.
        level:
          type: number
          format: double
          description: In metres.
        storeys:
          type: array
          uniqueItems: true
          items:
            type: string
          description: The names of all of them.
      required:
      - name
      - level
      - storeys
      description: The storeys of all models that lie at one level.
    Commit:
      type: object
      properties:
        seq:
          type: integer
          format: uint64
          minimum: 0
          description: Its number, from 1.
        hash:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: Its hash.
        author:
          type: string
          description: The name under which its key was enrolled at the time.
        signer:
          type: string
          description: 'For people: that name, with the start of the key if another key has a name like it.'
        on_behalf_of:
          type:
          - string
          - 'null'
          description: |-
            For a write through a server: the user for whom the author says that it signed. That is
            weaker evidence than the user's own signature.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The key that signed it.
        recorded_at:
          type: string
          format: date-time
          description: When it was recorded, by its author's clock.
        effective_at:
          type: string
          format: date-time
          description: The date from which its facts hold.
        message:
          type: string
          description: The reason that its author gave.
        events:
          type: integer
          format: uint64
          minimum: 0
          description: How many events it has.
        summary:
          type: string
          description: What it did, in words.
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
          description: The file from which it was read, of whatever kind.
        delivery:
          anyOf:
          - $ref: '#/components/schemas/Delivery'
          - type: 'null'
          description: The model that it recorded.
        remarks:
          type: array
          items:
            type: string
          description: 'For any other file: how it was read, and what was guessed or skipped.'
        approved_by:
          type: array
          items:
            type: string
          description: Who has approved it.
        approvers:
          type: array
          items:
            type: string
          description: 'For people: the same, told apart as in `signed_by`.'
        approvals:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commits in which they did, which have the dates and any reservations.
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for the commit under their own signature. `author` is then the keeper, who carried that out.
        submission:
          anyOf:
          - $ref: '#/components/schemas/Sender'
          - type: 'null'
        from:
          type:
          - string
          - 'null'
          description: Who its recorder claims to have delivered its file.
        code:
          type:
          - string
          - 'null'
          description: The status and revision of that file, as in `S2 P03`.
        replies:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: Each approval, rejection and acknowledgement of it, oldest first.
        withdrawn_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit that withdrew it.
      required:
      - seq
      - hash
      - author
      - signer
      - on_behalf_of
      - key
      - recorded_at
      - effective_at
      - message
      - events
      - summary
      - source
      - delivery
      - remarks
      - approved_by
      - approvers
      - approvals
      - submitted_by
      - submission
      - from
      - code
      - replies
      - withdrawn_in
      description: A commit, as the audit trail shows it.
    Delivery:
      type: object
      properties:
        phase:
          type: string
        model:
          type: string
        file:
          type: string
        hash:
          type: string
          pattern: ^[0-9a-f]{64}$
        size:
          type: integer
          format: uint64
          minimum: 0
        schema:
          type: string
        reader:
          type: string
        links:
          type: object
          additionalProperties:
            type: integer
            format: uint64
            minimum: 0
          description: How many elements were recognised by each kind of evidence.
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Warning'
        tolerances:
          $ref: '#/components/schemas/Tolerances'
      required:
      - phase
      - model
      - file
      - hash
      - size
      - schema
      - reader
      - links
      - warnings
      - tolerances
      description: A model that was recorded.
    Warning:
      type: object
      properties:
        message:
          type: string
        count:
          type: integer
          format: uint64
          minimum: 0
        records:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
      required:
      - message
      - count
      - records
      description: What a reader had to guess or skip.
    Tolerances:
      type: object
      properties:
        length:
          type: number
          format: double
        number:
          type: number
          format: double
      required:
      - length
      - number
    Sender:
      type: object
      properties:
        name:
          type: string
          description: The name under which the key was enrolled at the time.
        signer:
          type: string
          description: 'For people: that name, with the start of the key if another key has a name like it.'
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The key.
        signed_at:
          type: string
          format: date-time
          description: When it was signed, by the sender's clock.
        asked:
          type: string
          description: What it asked for, in words.
        unbound_names:
          type: array
          items:
            type: string
          description: The names that it has without the id or the hash that they stand for, and that the keeper has looked up.
        keepers_reading:
          type:
          - string
          - 'null'
          description: Why the commit's events are only the keeper's reading of it, if a check has found that.
      required:
      - name
      - signer
      - key
      - signed_at
      - asked
      description: Who signed a submission.
    Delivered:
      type: object
      properties:
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: Its commit.
        file:
          type: string
          description: Its name.
        hash:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: Its BLAKE3 hash.
        kind:
          type: string
          description: '`model`, `cobie`, `table`, `bcf`, or `document` if nothing was read from it.'
        by:
          type: string
          description: Who delivered it.
        by_strength:
          $ref: '#/components/schemas/Strength'
          description: How strongly the log shows that.
        signer:
          type: string
          description: Whose own signature asked for it to be recorded.
        submitted_by:
          type:
          - string
          - 'null'
          description: The sender, if it came as a submission.
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id, and that the keeper has looked up.
        effective_at:
          type: string
          format: date-time
          description: The date of the delivery.
        recorded_at:
          type: string
          format: date-time
          description: When it was recorded.
        phase:
          type:
          - string
          - 'null'
          description: The phase that received it.
        model:
          type:
          - string
          - 'null'
          description: The model of which it is a revision.
        title:
          type:
          - string
          - 'null'
          description: The document of which it is a revision.
        code:
          type:
          - string
          - 'null'
          description: Its status and revision, as they were given.
        status:
          type:
          - string
          - 'null'
          description: The ISO 19650 status in that, such as `S2`.
        revision:
          type:
          - string
          - 'null'
          description: The revision in that, such as `P03`.
        message:
          type: string
          description: The reason that was given.
        elements:
          type: array
          items:
            type: string
            format: uuid
          description: The elements to which a document is tied.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: What its replies come to. Null if nobody has approved or rejected it.
        replies:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The approvals, rejections and acknowledgements by then.
        had_through:
          type: array
          items:
            type: string
          description: 'With `had`: the milestones to which that firm has replied, and at which it was in force.'
        overtaken_by:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit of a revision of the same date that was signed later and recorded first. Nothing is then read from this one.
        superseded_by:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit of the next revision by then, or of its model's closing.
        withdrawn_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit that withdrew it by then.
      required:
      - commit
      - file
      - hash
      - kind
      - by
      - by_strength
      - signer
      - submitted_by
      - effective_at
      - recorded_at
      - phase
      - model
      - title
      - code
      - status
      - revision
      - message
      - elements
      - review
      - replies
      - superseded_by
      - withdrawn_in
      description: A file that was delivered.
    ModelInfo:
      type: object
      properties:
        name:
          type: string
          description: Its name.
        by:
          type: string
          description: Who delivered the last revision.
        by_strength:
          $ref: '#/components/schemas/Strength'
          description: How strongly the log shows that.
        phase:
          type: string
          description: The phase of that revision.
        revisions:
          type: integer
          format: uint
          minimum: 0
          description: How many revisions it has had.
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: The commit of the last.
        file:
          type: string
          description: The name of its file.
        code:
          type:
          - string
          - 'null'
          description: Its status and revision.
        effective_at:
          type: string
          format: date-time
          description: Its date.
        size:
          type: integer
          format: uint64
          minimum: 0
          description: How many bytes its file has.
        elements:
          type: integer
          format: uint
          minimum: 0
          description: How many building elements the model holds at the point.
        closed_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit that closed the model.
      required:
      - name
      - by
      - by_strength
      - phase
      - revisions
      - commit
      - file
      - code
      - effective_at
      - size
      - elements
      - closed_in
      description: A model, as its last revision has it.
    Transition:
      type: object
      properties:
        from:
          type: string
          description: The earlier phase.
        to:
          type: string
          description: The later phase. For work within one phase, the two are the same.
        cause:
          type:
          - string
          - 'null'
          description: Why the transition happened, if somebody has said so.
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
          description: The files that the transition cites.
        elements:
          type: array
          items:
            $ref: '#/components/schemas/Difference'
          description: Each of its elements, and how that differs between before and after.
        phase:
          type: string
          description: The phase in which the fact holds.
        effective_at:
          type: string
          format: date-time
          description: The date from which the fact holds.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of the event that recorded the fact. A proof is asked for by this hash.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for it under their own signature.
        claimed_from:
          type:
          - string
          - 'null'
          description: Who is claimed to have delivered its file.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        reread_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
        restated_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
      required:
      - from
      - to
      - cause
      - documents
      - elements
      - phase
      - effective_at
      - event
      - commit
      - author
      - signer
      - submitted_by
      - claimed_from
      - key
      - recorded_at
      - message
      - source
      - by
      - by_strength
      - review
      description: |-
        The passage of some elements from their states before to their states after. The ontology calls it a
        `PhaseTransitionEvent`.
    Topic:
      type: object
      properties:
        guid:
          type: string
          format: uuid
        number:
          type: integer
          format: uint32
          minimum: 0
        title:
          type: string
        status:
          type:
          - string
          - 'null'
        closed:
          type: boolean
        type:
          type:
          - string
          - 'null'
        priority:
          type:
          - string
          - 'null'
        assigned_to:
          type:
          - string
          - 'null'
        stage:
          type:
          - string
          - 'null'
        due_date:
          type:
          - string
          - 'null'
          format: date-time
        labels:
          type: array
          items:
            type: string
        description:
          type:
          - string
          - 'null'
        creation_author:
          type:
          - string
          - 'null'
        creation_date:
          type:
          - string
          - 'null'
          format: date-time
          description: Null if a file does not say.
        modified_author:
          type:
          - string
          - 'null'
        modified_date:
          type:
          - string
          - 'null'
          format: date-time
        deleted:
          type: boolean
        server_id:
          type:
          - string
          - 'null'
        index:
          type:
          - integer
          - 'null'
          format: int64
        links:
          type: array
          items:
            type: string
        related:
          type: array
          items:
            type: string
            format: uuid
        files:
          type: array
          items:
            $ref: '#/components/schemas/TopicModel'
        snippet:
          anyOf:
          - $ref: '#/components/schemas/Snippet'
          - type: 'null'
        documents:
          type: array
          items:
            $ref: '#/components/schemas/TopicDocument'
        comments:
          type: array
          items:
            $ref: '#/components/schemas/Comment'
        viewpoints:
          type: array
          items:
            $ref: '#/components/schemas/Viewpoint'
        elements:
          type: array
          items:
            type: string
            format: uuid
      required:
      - guid
      - number
      - title
      - status
      - closed
      - type
      - priority
      - assigned_to
      - stage
      - due_date
      - labels
      - description
      - creation_author
      - creation_date
      - modified_author
      - modified_date
      - deleted
      - server_id
      - index
      - links
      - related
      - files
      - snippet
      - documents
      - comments
      - viewpoints
      - elements
      description: An issue, as topic stands at one point.
    TopicModel:
      type: object
      properties:
        name:
          type:
          - string
          - 'null'
        date:
          type:
          - string
          - 'null'
          format: date-time
        reference:
          anyOf:
          - $ref: '#/components/schemas/Reference'
          - type: 'null'
      required:
      - name
      - date
      - reference
    Reference:
      anyOf:
      - type: object
        properties:
          url:
            type: string
        required:
        - url
      - $ref: '#/components/schemas/Document'
      description: 'Where something is: elsewhere, or in the log.'
    Snippet:
      type: object
      anyOf:
      - type: object
        properties:
          url:
            type: string
        required:
        - url
      - $ref: '#/components/schemas/Document'
      description: 'Where something is: elsewhere, or in the log.'
      properties:
        type:
          type:
          - string
          - 'null'
        schema:
          type:
          - string
          - 'null'
      required:
      - type
      - schema
    TopicDocument:
      type: object
      anyOf:
      - type: object
        properties:
          url:
            type: string
        required:
        - url
      - $ref: '#/components/schemas/Document'
      description: 'Where something is: elsewhere, or in the log.'
      properties:
        description:
          type:
          - string
          - 'null'
      required:
      - description
    Comment:
      type: object
      properties:
        guid:
          type: string
          format: uuid
        author:
          type:
          - string
          - 'null'
        date:
          type:
          - string
          - 'null'
          format: date-time
          description: Null if a file does not say.
        text:
          type: string
        viewpoint:
          type:
          - string
          - 'null'
          format: uuid
        reply_to:
          type:
          - string
          - 'null'
          format: uuid
        modified_author:
          type:
          - string
          - 'null'
        modified_date:
          type:
          - string
          - 'null'
          format: date-time
      required:
      - guid
      - author
      - date
      - text
      - viewpoint
      - reply_to
      - modified_author
      - modified_date
    Viewpoint:
      type: object
      properties:
        guid:
          type: string
          format: uuid
        global_ids:
          type: array
          items:
            type: string
        camera:
          anyOf:
          - $ref: '#/components/schemas/Camera'
          - type: 'null'
        snapshot:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
      required:
      - guid
      - global_ids
      - camera
      - snapshot
    Camera:
      type: object
      properties:
        position:
          type: array
          items:
            type: number
            format: double
          minItems: 3
          maxItems: 3
        direction:
          type: array
          items:
            type: number
            format: double
          minItems: 3
          maxItems: 3
        up:
          type: array
          items:
            type: number
            format: double
          minItems: 3
          maxItems: 3
      required:
      - position
      - direction
      - up
    ChangedElement:
      type: object
      properties:
        id:
          type: string
          format: uuid
        class:
          type: string
        name:
          type:
          - string
          - 'null'
        states:
          type: array
          items:
            $ref: '#/components/schemas/State'
      required:
      - id
      - class
      - name
      - states
      description: An element of a topic, with the states that it has taken on since the topic was raised.
    TopicState:
      type: object
      properties:
        author:
          type:
          - string
          - 'null'
        date:
          type:
          - string
          - 'null'
          format: date-time
          description: Null if a file does not say.
        claimed:
          type: boolean
          description: Whether `by` is only what a file or a server claims. If not, the commit's signer took the step.
        effective_at:
          type: string
          format: date-time
          description: The step's place in the history. That is the claimed date, but never before the topic or after the commit.
        operations:
          type: array
          items:
            $ref: '#/components/schemas/Operation'
          description: What the step changed.
        commit:
          type: integer
          format: uint64
          minimum: 0
        signed_by:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        state:
          $ref: '#/components/schemas/Topic'
      required:
      - author
      - date
      - claimed
      - effective_at
      - operations
      - commit
      - signed_by
      - signer
      - submitted_by
      - key
      - recorded_at
      - message
      - source
      - state
      description: A step, with the whole topic after it.
    ElementStep:
      type: object
      properties:
        element:
          type: string
          format: uuid
        name:
          type:
          - string
          - 'null'
        step:
          type: string
        category:
          type: string
          minLength: 1
          maxLength: 1
        date:
          type:
          - string
          - 'null'
        planned:
          type: boolean
        every:
          type:
          - string
          - 'null'
        cycle:
          type:
          - integer
          - 'null'
          format: uint32
          minimum: 0
        label:
          type:
          - string
          - 'null'
        claimed_firm:
          type:
          - string
          - 'null'
        claimed_person:
          type:
          - string
          - 'null'
        withdrawn:
          type: boolean
          description: Whether this entry takes the step back. Only a history has such entries.
        gives_way_to:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commit to which it gives way, since that was signed later. It holds only if that is withdrawn.
        property:
          type:
          - string
          - 'null'
          description: The property from which it follows, if it was not entered as a step.
        reliability:
          anyOf:
          - $ref: '#/components/schemas/Reliability'
          - type: 'null'
        documents:
          type: array
          items:
            $ref: '#/components/schemas/Document'
        derived_from:
          type: array
          items:
            $ref: '#/components/schemas/Input'
        restores:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
          description: The event whose state it brings back.
        stale:
          type: boolean
          description: Whether what it is derived from has changed since.
        phase:
          type: string
          description: The phase in which the fact holds.
        effective_at:
          type: string
          format: date-time
          description: The date from which the fact holds.
        event:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of the event that recorded the fact. A proof is asked for by this hash.
        commit:
          type: integer
          format: uint64
          minimum: 0
        author:
          type: string
        signer:
          type: string
        submitted_by:
          type:
          - string
          - 'null'
          description: Who asked for it under their own signature.
        claimed_from:
          type:
          - string
          - 'null'
          description: Who is claimed to have delivered its file.
        key:
          type: string
          pattern: ^[0-9a-f]{64}$
        recorded_at:
          type: string
          format: date-time
        message:
          type: string
        source:
          anyOf:
          - $ref: '#/components/schemas/Document'
          - type: 'null'
        by:
          type: string
          description: Whose word it is.
        by_strength:
          $ref: '#/components/schemas/Strength'
        unbound_names:
          type: array
          items:
            type: string
          description: The names that its sender has signed without an id or a hash, and that the keeper has looked up.
        review:
          anyOf:
          - $ref: '#/components/schemas/Review'
          - type: 'null'
          description: Null if nobody has approved or rejected its commit.
        rejections:
          type: array
          items:
            $ref: '#/components/schemas/Reply'
          description: The rejections that stand, with their reasons.
        reread_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact that a newer reader found in an older file, the commit in which that reader recorded it.
        restated_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: For a fact of a file that a backdated delivery or a correction has had to say again, the commit in which it did.
      required:
      - element
      - name
      - step
      - category
      - date
      - planned
      - every
      - cycle
      - label
      - claimed_firm
      - claimed_person
      - withdrawn
      - property
      - reliability
      - documents
      - derived_from
      - restores
      - stale
      - phase
      - effective_at
      - event
      - commit
      - author
      - signer
      - submitted_by
      - claimed_from
      - key
      - recorded_at
      - message
      - source
      - by
      - by_strength
      - review
      description: A step of one element.
    Finding:
      type: object
      properties:
        element:
          type: string
          format: uuid
          description: The element that has the dates.
        name:
          type: string
          description: What to call the element.
        kind:
          $ref: '#/components/schemas/FindingKind'
          description: The kind of trouble.
        message:
          type: string
          description: The trouble, in words.
      required:
      - element
      - name
      - kind
      - message
      description: Something that is wrong with an element's dates.
    FindingKind:
      oneOf:
      - type: string
        const: contradiction
        description: Two dates cannot both be right.
      - type: string
        const: overdue
        description: A step is past its date, and not done.
      - type: string
        const: late
        description: A step was done after its planned date.
      - type: string
        const: overlap
        description: A new element stands in the place of an old one that was never taken out.
      description: The kinds of trouble with dates.
    Due:
      type: object
      properties:
        element:
          type: string
          format: uuid
          description: The element that the step is about.
        name:
          type: string
          description: What to call the element.
        step:
          type: string
        category:
          type: string
          minLength: 1
          maxLength: 1
        date:
          type:
          - string
          - 'null'
        planned:
          type: boolean
        every:
          type:
          - string
          - 'null'
        cycle:
          type:
          - integer
          - 'null'
          format: uint32
          minimum: 0
        label:
          type:
          - string
          - 'null'
        days:
          type: integer
          format: int64
          description: The days from the day of the question to that date. They are negative if the step is overdue.
        overdue:
          type: boolean
          description: Whether that date is past.
      required:
      - element
      - name
      - step
      - category
      - date
      - planned
      - every
      - cycle
      - label
      - days
      - overdue
      description: A warranty that ends, or a step that falls due.
    Definition:
      type: object
      properties:
        guid:
          type: string
        code:
          type:
          - string
          - 'null'
        name:
          type: string
        property:
          type: string
        names:
          type: array
          items:
            $ref: '#/components/schemas/Translation'
        descriptions:
          type: array
          items:
            $ref: '#/components/schemas/Translation'
        group:
          type:
          - string
          - 'null'
        type:
          type:
          - string
          - 'null'
        unit:
          type:
          - string
          - 'null'
        allowed:
          type: array
          items:
            $ref: '#/components/schemas/AllowedValue'
        countries:
          type: array
          items:
            type: string
        status:
          type: string
          description: '`active` or `inactive`.'
        version:
          type: integer
          format: uint32
          minimum: 0
        other_names:
          type: array
          items:
            type: string
        applies_to:
          type: array
          items:
            type: string
      required:
      - guid
      - code
      - name
      - property
      - names
      - descriptions
      - group
      - type
      - unit
      - allowed
      - countries
      - status
      - version
      - other_names
      - applies_to
      description: What a property means, and which values definition may have.
    Translation:
      type: object
      properties:
        language:
          type:
          - string
          - 'null'
        text:
          type: string
      required:
      - language
      - text
    AllowedValue:
      type: object
      properties:
        value:
          $ref: '#/components/schemas/Value'
        unit:
          type:
          - string
          - 'null'
        text:
          type: string
      required:
      - value
      - unit
      - text
    Breach:
      type: object
      properties:
        element:
          type: string
          format: uuid
          description: The element that has the value.
        name:
          type: string
          description: What to call the element.
        property:
          type: string
          description: The name of the property, as the element has it.
        value:
          $ref: '#/components/schemas/Value'
        unit:
          type:
          - string
          - 'null'
        definition:
          type: string
          description: The GUID of the definition.
        message:
          type: string
          description: What is wrong, in words.
      required:
      - element
      - name
      - property
      - value
      - unit
      - definition
      - message
      description: A value that breaks the definition of its property, such as a fire rating that is not among those allowed.
    Doubt:
      type: object
      properties:
        id:
          type: string
          format: uuid
          description: The id of the element that the delivery has.
        linked:
          type: boolean
          description: Whether the import took the two for one element.
        before:
          $ref: '#/components/schemas/Candidate'
          description: The element as it was known before the delivery.
        after:
          $ref: '#/components/schemas/Candidate'
          description: The element that the delivery has. If the two are linked, it has the same id as `before`.
        changes:
          type: array
          items:
            $ref: '#/components/schemas/Change'
          description: How the two differ.
        matched_by:
          anyOf:
          - $ref: '#/components/schemas/Evidence'
          - type: 'null'
          description: What the link rests on, or `None` if the two were left apart.
        confidence:
          type: integer
          format: uint8
          minimum: 0
          maximum: 255
          description: How sure the import was that the two are one, from 0 to 100.
        phase:
          type: string
          description: The phase of the delivery.
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: The commit of the delivery.
      required:
      - id
      - linked
      - before
      - after
      - changes
      - matched_by
      - confidence
      - phase
      - commit
      description: A link that may be wrong, or two elements that may be one.
    Candidate:
      type: object
      properties:
        id:
          type: string
          format: uuid
        global_id:
          type:
          - string
          - 'null'
        class:
          type: string
        name:
          type:
          - string
          - 'null'
        type:
          type:
          - string
          - 'null'
        materials:
          type: array
          items:
            type: string
        bounds:
          type:
          - array
          - 'null'
          items:
            type: number
            format: double
          minItems: 6
          maxItems: 6
      required:
      - id
      - global_id
      - class
      - name
      - type
      - materials
      - bounds
    Evidence:
      oneOf:
      - type: string
        const: global_id
        description: The same GlobalId.
      - type: string
        const: tag
        description: The same Tag.
      - type: string
        const: place
        description: The same place, or nearly, and a fitting description.
      - type: string
        const: structure
        description: The same whole, or the same parts.
      - type: string
        const: description
        description: A description that no other element has.
      - type: string
        const: person
        description: A person said so.
      - type: string
        const: restated
        description: 'Nothing new: a backdated delivery repeats what held after it.'
      description: What decided a link.
    Verification:
      type: object
      properties:
        ok:
          type: boolean
        verdict:
          type: string
          description: '`failed`, `unanchored`, `vouched_in_part` or `vouched`.'
        commits:
          type: integer
          format: uint64
          minimum: 0
        events:
          type: integer
          format: uint64
          minimum: 0
        problems:
          type: array
          items:
            $ref: '#/components/schemas/Problem'
        head:
          type:
          - string
          - 'null'
          pattern: ^[0-9a-f]{64}$
        anchored:
          type: boolean
        timestamps:
          type: array
          items:
            $ref: '#/components/schemas/Stamp'
        checkpoints:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: For each kept checkpoint that holds, the number of commits that it covers.
        proves:
          type: array
          items:
            type: string
        does_not_prove:
          type: array
          items:
            type: string
        gaps:
          type: array
          items:
            type: string
          description: The kind of each sentence in `does_not_prove`, such as `no_checkpoint`.
        vouched_through:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
        warnings:
          type: array
          items:
            type: string
        left_out:
          type: array
          items:
            $ref: '#/components/schemas/Document'
          description: The kept files that a bundle leaves out.
        submissions:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commits whose events are what their submissions ask for.
        not_checked:
          type: array
          items:
            $ref: '#/components/schemas/NotJudged'
          description: The submissions of which that could not be told. Their events are the keeper's reading.
        deep:
          anyOf:
          - $ref: '#/components/schemas/Rereading'
          - type: 'null'
      required:
      - ok
      - verdict
      - commits
      - events
      - problems
      - head
      - anchored
      - timestamps
      - checkpoints
      - proves
      - does_not_prove
      - gaps
      - vouched_through
      - warnings
      description: The outcome of a check.
    Problem:
      type: object
      properties:
        commit:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
        message:
          type: string
        hint:
          type:
          - string
          - 'null'
        rule:
          type:
          - string
          - 'null'
          description: The rule of the format that is broken.
      required:
      - commit
      - message
      - hint
      - rule
    Stamp:
      type: object
      properties:
        through:
          type: integer
          format: uint64
          minimum: 0
        time:
          type: string
          format: date-time
        accuracy:
          type:
          - number
          - 'null'
          format: double
          description: In seconds.
        authority:
          type: string
        anchored:
          type: boolean
        warnings:
          type: array
          items:
            type: string
      required:
      - through
      - time
      - accuracy
      - authority
      - anchored
      - warnings
      description: A timestamp that holds.
    NotJudged:
      type: object
      properties:
        commit:
          type: integer
          format: uint64
          minimum: 0
        reason:
          type: string
      required:
      - commit
      - reason
    Rereading:
      type: object
      properties:
        judged:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commits whose events are what their files say.
        not_judged:
          type: array
          items:
            $ref: '#/components/schemas/NotJudged'
        submissions:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commits whose events are what their submissions ask for.
      required:
      - judged
      - not_judged
      - submissions
      description: What came of reading the kept files again.
    Accepted:
      type: object
      properties:
        recorded:
          type: boolean
          description: False if the log had it already.
        commit:
          type: integer
          format: uint64
          minimum: 0
          description: Its commit.
        hash:
          type: string
          pattern: ^[0-9a-f]{64}$
          description: The hash of that.
        submitted_by:
          type: string
          description: The name of its sender.
        summary:
          type: string
          description: What it did, in words.
        withdrawn_in:
          type:
          - integer
          - 'null'
          format: uint64
          minimum: 0
          description: The commit that has withdrawn it since.
        overtaken_by:
          type: array
          items:
            type: integer
            format: uint64
            minimum: 0
          description: The commits before it that its sender had signed later. Each was carried out on a log that lacked the other.
        outcome:
          description: What the same write would have answered at the log itself. Null if the log had it already.
        receipt:
          type: string
          description: A proof of it under the keeper's checkpoint, for the sender to keep.
      required:
      - recorded
      - commit
      - hash
      - submitted_by
      - summary
      - withdrawn_in
      - overtaken_by
      - outcome
      - receipt
      description: A submission that a log has.
    Refusal:
      type: object
      properties:
        message:
          type: string
        hint:
          type:
          - string
          - 'null'
          description: What can be done about it.
        reason:
          type:
          - string
          - 'null'
          description: '`not_found`, `ambiguous` or `refused`, where it is one of those.'
        candidates:
          type: array
          items:
            type: string
          description: 'For what is ambiguous: words that each name one thing.'
        fields:
          type: array
          items:
            type: string
          description: The fields of the request to which the hint points, such as `confirmed`.
      required:
      - message
      - hint
      description: Why a request came to nothing.
