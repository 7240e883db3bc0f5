# sheard confirms a finding before it opens it, so the alerts on findings do not wait.
groups:
  - name: sheard.findings
    rules:
      # Each kind of finding that is open and not muted, with its severity. For a daemon too old to
      # tell the severity, it is taken from the kind.
      - record: severity:sheard_array_finding:unmuted
        expr: >
          (
            sheard_array_finding_severity
            or ignoring (severity) label_replace(
              sheard_array_finding{kind=~"degraded|io_error|stalled|missing|failed"} == 1
              or
              sheard_array_finding{kind="shared_disk"} == 1
                and ignoring (kind, status) sheard_array_status{status="critical"} == 1,
              "severity", "critical", "", "")
            or ignoring (severity) label_replace(sheard_array_finding == 1, "severity", "warning", "", "")
          )
          unless on (instance, array, kind) sheard_array_mute_end_timestamp_seconds
          unless on (instance, array) sheard_array_mute_end_timestamp_seconds{kind="all"}

      - alert: SheardArrayDegraded
        expr: severity:sheard_array_finding:unmuted{severity="critical", kind="degraded"}
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.array }} on {{ $labels.instance }} has lost a member."
          description: &drives >-
            {{ range printf `sheard_finding_drive_info{instance=%q, array=%q, kind=%q}`
            $labels.instance $labels.array $labels.kind | query | sortByLabel "bay" }}Drive{{
            with .Labels.drive }} {{ . }}{{ end }}{{ with .Labels.bay }} in bay {{ . }}{{ end }}{{
            with .Labels.serial }}, serial {{ . }}{{ end }}. {{ end }}Run shearctl status there for what to do,
            before any drive is pulled.

      - alert: SheardArrayCritical
        expr: severity:sheard_array_finding:unmuted{severity="critical", kind!="degraded"}
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.array }} on {{ $labels.instance }}: {{ $labels.kind }}."
          description: *drives

      - alert: SheardArrayWarning
        expr: severity:sheard_array_finding:unmuted{severity="warning"}
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.array }} on {{ $labels.instance }}: {{ $labels.kind }}."
          description: *drives

      # It has the drill's own severity, so it takes the route of a real alert.
      - alert: SheardDrill
        expr: sheard_drill == 1
        annotations:
          summary: "A drill on {{ $labels.instance }}. Nothing is wrong."
          description: "Somebody ran shearctl drill there, to prove that alerts arrive."

      # Until it ends, the array lacks redundancy or has two geometries.
      - alert: SheardActivityUnfinished
        expr: >
          sheard_array_activity{action=~"rebuild|reshape", phase="unfinished"} == 1
          unless on (instance, array) sheard_array_mute_end_timestamp_seconds{kind="all"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "The {{ $labels.action }} of {{ $labels.array }} on {{ $labels.instance }} has stopped midway."
          description: "Run shearctl status there to see how far it came."

  # Silence must not pass for health.
  - name: sheard.blind-spots
    rules:
      - alert: SheardDown
        expr: up{job="sheard"} == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "sheard on {{ $labels.instance }} does not answer."
          description: "Faults of its arrays will not show here. Run systemctl status sheard there."

      - alert: SheardNotScraped
        expr: absent(up{job="sheard"})
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "Prometheus has no target in the job sheard."
          description: "Check the job's name and targets in prometheus.yml."

      # The second half catches rounds that stop unnoticed, and compares no two clocks. It leaves
      # out pauses, as for a scrub or sleeping drives.
      - alert: SheardStale
        expr: >
          (
            sheard_probe_stale == 1
            or
            changes(sheard_last_round_timestamp_seconds[1h]) == 0
              and sheard_probe_interval_seconds <= 1200
              unless sheard_probe_paused == 1
          )
          unless on (instance, array) sheard_array_mute_end_timestamp_seconds{kind="all"}
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "Timing of {{ $labels.array }} on {{ $labels.instance }} is stale."
          description: "A fault that only timing shows would be missed. Run shearctl status there."

      - alert: SheardLossUnseen
        expr: >
          sheard_array_covered{kind="degraded"} == 0
          unless on (instance, array) sheard_array_mute_end_timestamp_seconds{kind="all"}
        for: 6h
        labels:
          severity: warning
        annotations:
          summary: "Nobody would see {{ $labels.array }} on {{ $labels.instance }} lose a drive."
          description: "Run shearctl status there for what would help, such as the controller's tool."

      # An array whose loss nobody would see is unknown too, and has the alert above.
      - alert: SheardArrayUnknown
        expr: >
          sum without (status) (sheard_array_status{status=~"unknown|learning"}) == 1
          unless on (instance, array) sheard_array_covered{kind="degraded"} == 0
          unless on (instance, array) sheard_array_mute_end_timestamp_seconds{kind="all"}
        for: 6h
        labels:
          severity: warning
        annotations:
          summary: "sheard cannot tell how {{ $labels.array }} on {{ $labels.instance }} is."
          description: "Run shearctl status there for the reason."

      - alert: SheardDaemonProblem
        expr: sheard_daemon_problem{kind!="hook"} == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "sheard on {{ $labels.instance }} has a problem with its {{ $labels.kind }}."
          description: "It goes on watching. Run shearctl status there for the cause."

      - alert: SheardHookFailing
        expr: sheard_daemon_problem{kind="hook"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "An alert hook on {{ $labels.instance }} failed, so its mail or message was not sent."
          description: "Run shearctl status there for the cause, and shearctl drill once it is mended."

      - alert: SheardAlertsStuck
        expr: sheard_alerts_pending > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "sheard on {{ $labels.instance }} cannot deliver its own alerts."
          description: "Run journalctl -u 'sheard*' there for the cause."
