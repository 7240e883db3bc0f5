openapi: 3.1.0
info:
  title: sheard
  version: "1"
  summary: What sheard knows of its RAID arrays.
  description: >
    Every route is served over TCP and on the Unix control socket, but POST works only on the
    socket, for root or the daemon's user. Later versions may add fields and kinds of finding;
    they remove and rename none. A field that is not known is null, never absent. Times are
    UTC, and a byte of a name that is not UTF-8 becomes U+FFFD. With token_file set,
    any request over TCP that lacks the token gets 401 and an Error.
  license: {name: MIT, identifier: MIT}
servers:
  - url: http://127.0.0.1:10473
security: [{}, {token: []}, {tokenAsPassword: []}, {clientCertificate: []}]

paths:
  /:
    get:
      operationId: getPage
      summary: The status page
      responses:
        "200":
          description: One self-contained document.
          content: {text/html: {schema: {type: string}}}
  /arrays:
    get:
      operationId: listArrays
      summary: Every array
      responses:
        "200":
          description: The arrays, and the daemon's own condition.
          content:
            application/json:
              schema:
                type: object
                required: [arrays, ignored, daemon]
                properties:
                  arrays: {type: array, items: {$ref: "#/components/schemas/Array"}}
                  ignored: {$ref: "#/components/schemas/Ignored"}
                  daemon: {$ref: "#/components/schemas/Daemon"}
  /arrays/{name}:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      operationId: getArray
      summary: One array
      responses:
        "200":
          description: The same object as shearctl scan --json prints.
          content: {application/json: {schema: {$ref: "#/components/schemas/Array"}}}
        "404": {$ref: "#/components/responses/NoSuchArray"}
  /arrays/{name}/history:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      operationId: getHistory
      summary: Each member's latency over time
      description: >
        A member's points are those of the drive that is in its slot now. Where no serial number or
        WWN tells, whatever fills a lost slot counts as a new drive.
      responses:
        "200":
          description: The 60 minutes, 168 hours and 367 days up to the latest round.
          content:
            application/json:
              schema:
                type: object
                required: [name, members, removed]
                properties:
                  name: {type: string}
                  members: {$ref: "#/components/schemas/Histories"}
                  removed:
                    $ref: "#/components/schemas/Histories"
                    description: The last four drives to leave the array, the latest first.
        "404": {$ref: "#/components/responses/NoSuchArray"}
  /arrays/{name}/profile:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      operationId: getProfile
      summary: Boundary profile and layout matrix
      responses:
        "200":
          description: The latest measurement and the baseline.
          content:
            application/json:
              schema:
                type: object
                required: [name, latest, baseline]
                properties:
                  name: {type: string}
                  latest: {$ref: "#/components/schemas/Profile"}
                  baseline: {$ref: "#/components/schemas/Profile"}
        "404": {$ref: "#/components/responses/NoSuchArray"}
  /events:
    get:
      operationId: listEvents
      summary: Findings opened and closed
      description: The daemon keeps the newest 200 events of all arrays together; the journal has the rest.
      parameters:
        - name: array
          in: query
          description: Only this array's. One that is no longer watched goes by the name that it had.
          schema: {type: string}
        - name: limit
          in: query
          description: At most so many.
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: Newest first.
          content:
            application/json:
              schema:
                type: object
                required: [events]
                properties:
                  events: {type: array, items: {$ref: "#/components/schemas/Event"}}
        "400":
          description: array is empty, or limit is not a whole number.
          content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  /hooks:
    get:
      operationId: listHooks
      summary: How each alert hook's last run ended
      responses:
        "200":
          description: The hooks that there were at the latest alert.
          content:
            application/json:
              schema:
                type: object
                required: [drill, hooks]
                properties:
                  drill: {type: [integer, "null"], description: The event_id of the latest drill that reached them.}
                  hooks:
                    type: array
                    items:
                      type: object
                      required: [hook, result, detail, awaits_drill]
                      properties:
                        hook: {type: string}
                        result:
                          description: idle had nobody to tell; skipped is a file that is not run.
                          enum: [done, failed, retrying, idle, skipped, null]
                        detail: {type: [string, "null"]}
                        awaits_drill: {type: boolean}
  /health:
    get:
      operationId: getHealth
      summary: The worst status
      description: To the Accept header of a Prometheus scrape, it answers as /metrics does.
      responses:
        "200":
          description: No array is critical, or the client is Prometheus.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Health"}}
            text/plain: {schema: {type: string}}
        "503":
          description: An array is critical.
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
  /metrics:
    get:
      operationId: getMetrics
      summary: Metrics
      responses:
        "200":
          description: Prometheus's text format, version 0.0.4.
          content: {text/plain: {schema: {type: string}}}
  /arrays/{name}/probe:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      operationId: probe
      summary: Ask for a round now, within the rate cap
      responses:
        "202": {$ref: "#/components/responses/Queued"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoSuchArray"}
        "409": {$ref: "#/components/responses/Refused"}
  /arrays/{name}/accept:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      operationId: accept
      summary: Live with some findings until they get worse
      description: With no kind, slot or drive, the present timing and geometry become the baseline.
      parameters:
        - {$ref: "#/components/parameters/Kind"}
        - {$ref: "#/components/parameters/Slot"}
        - {$ref: "#/components/parameters/Drive"}
        - {$ref: "#/components/parameters/Note"}
      responses: &ordered
        "202": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadArgument"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoSuchArray"}
        "409": {$ref: "#/components/responses/Refused"}
  /arrays/{name}/unaccept:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      operationId: unaccept
      summary: Undo that
      parameters:
        - {$ref: "#/components/parameters/Kind"}
        - {$ref: "#/components/parameters/Slot"}
        - {$ref: "#/components/parameters/Drive"}
      responses: *ordered
  /arrays/{name}/mute:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      operationId: muteArray
      summary: Hold the array's alerts back
      parameters:
        - {$ref: "#/components/parameters/For"}
        - {$ref: "#/components/parameters/Kind"}
        - {$ref: "#/components/parameters/Note"}
      responses: *ordered
  /arrays/{name}/unmute:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      operationId: unmuteArray
      summary: End the array's own mutes
      parameters:
        - {$ref: "#/components/parameters/Kind"}
      responses: *ordered
  /arrays/{name}/drill:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      operationId: drillArray
      summary: Send a made-up finding down the alert path
      description: GET /hooks then tells how each hook ended.
      parameters:
        - {$ref: "#/components/parameters/Severity"}
      responses: *ordered
  /mute:
    post:
      operationId: mute
      summary: Hold every array's alerts back
      parameters:
        - {$ref: "#/components/parameters/For"}
        - {$ref: "#/components/parameters/Kind"}
        - {$ref: "#/components/parameters/Note"}
      responses: &orderedForAll
        "202": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/BadArgument"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "409": {$ref: "#/components/responses/Refused"}
  /unmute:
    post:
      operationId: unmute
      summary: End every mute
      parameters:
        - {$ref: "#/components/parameters/Kind"}
      responses: *orderedForAll
  /drill:
    post:
      operationId: drill
      summary: A drill for the first array
      parameters:
        - {$ref: "#/components/parameters/Severity"}
      responses: *orderedForAll
  /arrays/{name}/forget:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      operationId: forget
      summary: Drop what is known of an array that is gone or inactive, listed or not
      responses:
        "202": {$ref: "#/components/responses/Queued"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoSuchArray"}
        "409": {$ref: "#/components/responses/Refused"}
  /test-alert:
    post:
      operationId: testAlert
      summary: Send a test event down the alert path
      responses:
        "202": {$ref: "#/components/responses/Queued"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "409": {$ref: "#/components/responses/Refused"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: The word in token_file.}
    tokenAsPassword: {type: http, scheme: basic, description: "For browsers: the same, with any user."}
    clientCertificate: {type: mutualTLS, description: Signed by an authority in tls_client_ca.}

  parameters:
    Name:
      name: name
      in: path
      required: true
      description: The array's name, kernel name or device path, percent-encoded.
      schema: {type: string}
    Kind: {name: kind, in: query, description: Only findings of this kind., schema: {type: string}}
    Slot: {name: slot, in: query, schema: {type: integer, minimum: 0}}
    Drive: {name: drive, in: query, description: "A name, serial number, WWN or bay.", schema: {type: string}}
    Note: {name: note, in: query, description: One line of up to 200 bytes., schema: {type: string}}
    For: {name: for, in: query, required: true, description: "From 1s to 30d, as in 2h.", schema: {type: string}}
    Severity: {name: severity, in: query, schema: {enum: [critical, warning], default: critical}}

  responses:
    Done:
      description: The daemon has taken the order.
      content:
        application/json:
          schema:
            type: object
            required: [queued, array, message, event_id]
            properties:
              queued: {enum: [accept, unaccept, mute, unmute, drill]}
              array: {type: [string, "null"]}
              message: {type: string, description: What it has done.}
              event_id: {type: [integer, "null"], description: Of a drill.}
    BadArgument:
      description: An argument is bad, missing, or of no use to this route.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Queued:
      description: The work is queued. The reply does not wait for it.
      content:
        application/json:
          schema:
            type: object
            required: [queued, array]
            properties:
              queued: {enum: [probe, forget, test-alert]}
              array: {type: [string, "null"]}
    Forbidden:
      description: The request came over TCP, or from a user who is neither root nor the daemon's.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    NoSuchArray:
      description: No array has that name.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Refused:
      description: The daemon cannot do that now, as while the array is paused or missing.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string}

    Status:
      description: From best to worst.
      enum: [ok, learning, unknown, warning, critical]
    Time: {type: [string, "null"], format: date-time, pattern: '^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$'}
    Seconds: {type: [number, "null"], exclusiveMinimum: 0}
    Count: {type: [integer, "null"], minimum: 1}
    Total: {type: [integer, "null"], minimum: 0}
    Slots: {type: array, items: {type: integer, minimum: 0}}

    Health:
      type: object
      required: [status, reason, arrays, ignored, daemon]
      properties:
        status:
          $ref: "#/components/schemas/Status"
          description: The worst array's; at least warning with a state_problem or a hook_problem.
        reason: {type: [string, "null"], description: Why the status is unknown.}
        arrays:
          type: array
          items:
            type: object
            required: [name, status]
            properties:
              name: {type: string}
              status: {$ref: "#/components/schemas/Status"}
        ignored: {$ref: "#/components/schemas/Ignored"}
        daemon: {$ref: "#/components/schemas/Daemon"}

    Ignored:
      description: The sections that say ignore = yes.
      type: array
      items:
        type: object
        required: [name, device]
        properties:
          name: {type: string}
          device: {type: [string, "null"]}

    Daemon:
      type: object
      required: [version, state_problem, config_problem, memory_problem, hook_problem, alerts_pending, drill]
      properties:
        version: {type: string}
        state_problem: {type: [string, "null"], description: "Why the state cannot be saved, or what was set aside."}
        config_problem: {type: [string, "null"], description: Why the last reload was refused.}
        memory_problem: {type: [string, "null"], description: Set while memory is too short to watch every array.}
        hook_problem: {type: [string, "null"], description: Which alert hook failed in its last run.}
        alerts_pending: {type: integer, minimum: 0, description: Alerts that wait to be delivered.}
        drill:
          description: One that is under way.
          type: [object, "null"]
          required: [time, array, severity]
          properties:
            time: {$ref: "#/components/schemas/Time"}
            array: {type: string}
            severity: {enum: [warning, critical]}

    Array:
      type: object
      required: [name, device, kernel_name, id, simulated, status, reason, geometry, findings, accepted,
                 muted, mutes, coverage, coverage_summary, learning, members, spares, unplaced_drives,
                 activity, read_only, last_scrub, mismatches, probes]
      properties:
        name: {type: string, description: "The config section's name, else the kernel's or the pool's."}
        device: {type: [string, "null"], description: "Its path; null for a pool or another group of disks."}
        kernel_name: {type: [string, "null"], examples: [md0]}
        id: {type: [string, "null"], description: The stable identity that keys its baseline.}
        simulated: {type: boolean, description: True in the demo.}
        status: {$ref: "#/components/schemas/Status"}
        reason: {type: [string, "null"], description: "Why timing cannot tell, or does not apply."}
        geometry: {$ref: "#/components/schemas/Geometry"}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        accepted: {type: array, items: {$ref: "#/components/schemas/Accepted"}}
        muted: {$ref: "#/components/schemas/Muted", description: A mute of every kind.}
        mutes:
          description: Every mute that holds for this array.
          type: array
          items:
            type: object
            required: [kind, until, note]
            properties:
              kind: {type: [string, "null"], description: Null for every kind.}
              until: {$ref: "#/components/schemas/Time"}
              note: {type: [string, "null"]}
        coverage:
          type: object
          required: [degraded, slow_disk, shared_disk, drive_failing, write_cache_off]
          properties:
            degraded: {$ref: "#/components/schemas/Coverage"}
            slow_disk: {$ref: "#/components/schemas/Coverage", description: For a member twice as slow.}
            shared_disk: {$ref: "#/components/schemas/Coverage"}
            drive_failing: {$ref: "#/components/schemas/Coverage"}
            write_cache_off: {$ref: "#/components/schemas/Coverage"}
        coverage_summary: {type: string, description: The same in words.}
        learning:
          description: Null once the first look is over.
          type: [object, "null"]
          required: [step, progress]
          properties:
            step: {type: string, description: What it is doing now.}
            progress: {type: [number, "null"], minimum: 0, maximum: 1, description: Null during a search.}
        members: {type: array, items: {$ref: "#/components/schemas/Member"}}
        spares:
          description: At most eight, failed ones first. One that works is in_sync.
          type: array
          items: {$ref: "#/components/schemas/Member"}
        unplaced_drives:
          description: The drives of a controller's volume, where it is not known which slot each holds.
          type: array
          items: {$ref: "#/components/schemas/Member"}
        activity: {$ref: "#/components/schemas/Activity"}
        read_only:
          description: until_write is md's read-auto, which the first write ends.
          enum: [always, until_write, null]
        last_scrub: {$ref: "#/components/schemas/Time", description: When the last whole scrub ended.}
        mismatches:
          $ref: "#/components/schemas/Total"
          description: The last scrub's count; for md, sectors. They are normal on mirrors.
        probes: {$ref: "#/components/schemas/Probes"}

    Evidence: {type: array, items: {enum: [kernel, timing, controller, smart]}}

    Coverage:
      description: Who would see such a fault now.
      type: object
      required: [by, within_seconds, reason]
      properties:
        by: {$ref: "#/components/schemas/Evidence"}
        within_seconds: {$ref: "#/components/schemas/Count", description: "In 19 cases of 20, under the present load."}
        reason: {type: [string, "null"], description: "Where nobody would, what would help."}

    Muted:
      description: Null unless alerts are held back.
      type: [object, "null"]
      required: [until, note]
      properties:
        until: {$ref: "#/components/schemas/Time"}
        note: {type: [string, "null"]}

    Accepted:
      description: A fault that is still there, and no longer counts as a finding.
      type: object
      required: [kind, slots, drive, time, note, summary]
      properties:
        kind: {type: [string, "null"], description: Null where the array's timing was taken as its baseline.}
        slots: {$ref: "#/components/schemas/Slots"}
        drive: {$ref: "#/components/schemas/Drive"}
        time: {$ref: "#/components/schemas/Time"}
        note: {type: [string, "null"]}
        summary: {type: string}

    Activity:
      description: What the array is doing by itself; null if nothing.
      type: [object, "null"]
      required: [action, phase, progress, bytes_per_second, eta_seconds]
      properties:
        action: {enum: [scrub, repair, resync, scrub_or_resync, rebuild, reshape]}
        phase:
          description: queued waits for another array on the same drives; unfinished stopped midway.
          enum: [running, queued, unfinished]
        progress: {type: [number, "null"], minimum: 0, maximum: 1}
        bytes_per_second: {$ref: "#/components/schemas/Count"}
        eta_seconds: {$ref: "#/components/schemas/Count", description: Time left.}

    Drive:
      description: A physical drive. For a lost member, the one that it had.
      type: [object, "null"]
      required: [name, model, serial, wwn, bay]
      properties:
        name: {type: [string, "null"], examples: [sdc]}
        model: {type: [string, "null"]}
        serial: {type: [string, "null"]}
        wwn: {type: [string, "null"]}
        bay: {type: [string, "null"], description: The enclosure's name for its place.}

    Candidate:
      type: object
      required: [level, layout, disks, chunk_bytes, spans, parity_delay, first_delay, parity_rotation]
      properties:
        level: {type: [string, "null"]}
        layout: {type: [string, "null"]}
        disks: {$ref: "#/components/schemas/Count"}
        chunk_bytes: {$ref: "#/components/schemas/Count"}
        spans: {$ref: "#/components/schemas/Count"}
        parity_delay: {$ref: "#/components/schemas/Count"}
        first_delay: {$ref: "#/components/schemas/Count", description: "The rows of the first run of delayed parity, if it is shorter."}
        parity_rotation: {enum: [per-span, across-spans, null], description: "With spans: whether parity moves with the rows of its span or of the whole array."}
    Geometry:
      description: A field on which the candidates differ is null. A group of disks has only disks.
      type: object
      required: [source, level, layout, disks, chunk_bytes, spans, parity_delay, pattern_bytes, offset_bytes, candidates, rare_candidates, suspected_layout, span]
      properties:
        source: {enum: [kernel, controller, config, timing]}
        level: {type: [string, "null"], examples: [raid5]}
        layout: {type: [string, "null"], examples: [left-symmetric, n2]}
        disks: {$ref: "#/components/schemas/Count", description: "Every member, parity and mirrors too."}
        chunk_bytes: {$ref: "#/components/schemas/Count"}
        spans: {$ref: "#/components/schemas/Count", description: "1, but for raid50 and raid60."}
        parity_delay: {$ref: "#/components/schemas/Count", description: Rows for which parity stays on one member.}
        pattern_bytes: {$ref: "#/components/schemas/Count", description: Bytes after which reads repeat their members.}
        offset_bytes:
          type: [integer, "null"]
          description: Where in the array the device starts. Timing sees it only within a pattern.
        candidates:
          description: The geometries that the evidence allows, likeliest first.
          type: array
          maxItems: 12
          items: {$ref: "#/components/schemas/Candidate"}
        rare_candidates:
          description: The rest of them, where there are more than twelve.
          type: array
          items: {$ref: "#/components/schemas/Candidate"}
        suspected_layout:
          description: Where no known layout matches, the slot of each chunk in a pattern.
          type: [array, "null"]
          items: {type: integer}
        span:
          description: The part of the device that timing covers; null if it is the whole.
          type: [object, "null"]
          required: [start_bytes, length_bytes]
          properties:
            start_bytes: {type: integer}
            length_bytes: {type: integer}

    Finding:
      type: object
      required: [kind, severity, slots, members, drives, one_of, evidence, since, summary, advice, muted]
      properties:
        kind:
          enum: [degraded, shared_disk, slow_disk, heterogeneous, geometry_mismatch, geometry_changed,
                 misaligned, io_error, stalled, missing, failed, member_errors, spare_failed,
                 inconsistent, drive_failing, drive_failed, write_cache_off, controller_problem,
                 source_lost, data_errors]
        severity: {enum: [warning, critical]}
        slots:
          $ref: "#/components/schemas/Slots"
          description: md's role numbers. Where timing cannot tell two mirrors apart, both are listed.
        members: {type: array, items: {type: string}, description: The names of those slots that have one.}
        drives: {type: array, maxItems: 3, items: {$ref: "#/components/schemas/Drive"}, description: The drives to look at.}
        one_of: {type: boolean, description: "The fault is in just one of those slots or drives, and nobody knows which."}
        evidence: {$ref: "#/components/schemas/Evidence"}
        since: {$ref: "#/components/schemas/Time"}
        summary: {type: string}
        advice: {type: string}
        muted: {$ref: "#/components/schemas/Muted", description: Always null in an event.}

    Member:
      type: object
      required: [slot, name, state, errors, bad_blocks, drive, latency_seconds, baseline_seconds]
      properties:
        slot: {type: [integer, "null"], minimum: 0, description: Null for a spare or an unplaced drive.}
        name: {type: [string, "null"]}
        state: {enum: [in_sync, rebuilding, failed, missing, null], description: The kernel's or the controller's word.}
        errors: {$ref: "#/components/schemas/Total", description: "The kernel's or the controller's count, or that of sheard's failed reads if higher."}
        bad_blocks: {$ref: "#/components/schemas/Total", description: Sectors in its bad-block list.}
        drive: {$ref: "#/components/schemas/Drive"}
        latency_seconds: {$ref: "#/components/schemas/Seconds"}
        baseline_seconds: {$ref: "#/components/schemas/Seconds"}

    Histories:
      type: array
      items:
        type: object
        required: [slot, name, drive, until, minutes, hours, days]
        properties:
          slot: {type: integer, minimum: 0}
          name: {type: [string, "null"]}
          drive: {$ref: "#/components/schemas/Drive"}
          until: {$ref: "#/components/schemas/Time", description: "The array's latest round, or its last with this drive."}
          minutes: {$ref: "#/components/schemas/Points"}
          hours: {$ref: "#/components/schemas/Points"}
          days: {$ref: "#/components/schemas/Points"}

    Points:
      description: Oldest first. A period with no round has no point.
      type: array
      items:
        type: object
        required: [time, latency_seconds]
        properties:
          time: {$ref: "#/components/schemas/Time", description: The start of the period.}
          latency_seconds: {type: number, description: The mean of its rounds.}

    Probes:
      type: object
      required: [reads, rounds, last_round, interval_seconds, paused, stale]
      properties:
        reads: {type: integer, minimum: 0, description: Every read since the daemon started.}
        rounds: {type: integer, minimum: 0}
        last_round: {$ref: "#/components/schemas/Time"}
        interval_seconds: {$ref: "#/components/schemas/Seconds"}
        paused: {type: [string, "null"], description: Why no rounds run.}
        stale: {type: boolean, description: Timing has had no good round for several intervals.}

    Profile:
      description: Null if nothing was measured. A column is the chunks of one member or mirror set.
      type: [object, "null"]
      required: [columns, boundaries, matrix_seconds]
      properties:
        columns:
          description: The slots of each column, in the order in which a pattern first reaches them.
          type: array
          items: {$ref: "#/components/schemas/Slots"}
        boundaries:
          description: For each column, the time within its chunk and across the boundary to the next.
          type: array
          items:
            type: object
            required: [plateau_seconds, boundary_seconds]
            properties:
              plateau_seconds: {$ref: "#/components/schemas/Seconds"}
              boundary_seconds: {$ref: "#/components/schemas/Seconds"}
        matrix_seconds:
          description: "[a][b] is a read of column b behind reads of column a. It is long where they share a disk."
          type: array
          items: {type: array, items: {$ref: "#/components/schemas/Seconds"}}

    Event:
      type: object
      required: [id, time, host, state, cause, array, thread, replaces, superseded, drill, finding]
      properties:
        id: {type: integer, description: "Grows, also across restarts."}
        time: {$ref: "#/components/schemas/Time"}
        host: {type: string}
        state: {enum: [opened, closed, reminder, test]}
        cause:
          description: Why a finding closed. After accepted or forgotten, the fault may still be there.
          enum: [recovered, replaced, accepted, forgotten, null]
        array: {type: string}
        thread: {type: [string, "null"], description: "A key that the events about one drive share, or else those of one finding."}
        replaces: {type: array, items: {type: string}, description: The milder findings of that drive whose place this one takes.}
        superseded: {type: boolean, description: "It closes such a milder finding, and is no news to a person."}
        drill: {type: boolean}
        finding:
          description: Null in a test event. When it closes, its summary begins with the outcome.
          oneOf: [{$ref: "#/components/schemas/Finding"}, {type: "null"}]
