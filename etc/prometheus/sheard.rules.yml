# sheard confirms a finding before it opens it, so the alerts on findings do not wait.
groups:
  - name: sheard.findings
    rules:
      - alert: SheardArrayDegraded
        expr: sheard_array_finding{kind="degraded"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.array }} on {{ $labels.instance }} has lost a member."
          description: >-
            {{ range printf `sheard_member_drive_info and on (instance, array, slot)
            sheard_member_finding{instance=%q, array=%q, kind="degraded"}` $labels.instance $labels.array
            | query }}Slot {{ .Labels.slot }} is drive {{ .Labels.drive }}{{ with .Labels.serial }}, serial {{ . }}{{ end }}{{
            with .Labels.bay }}, bay {{ . }}{{ end }}. {{ end }}Run shearctl status there for what to do.

      # A shared disk is critical only where it defeats redundancy, which the status tells.
      - alert: SheardArrayCritical
        expr: >
          sheard_array_finding{kind=~"io_error|stalled|missing|failed"} == 1
          or
          sheard_array_finding{kind="shared_disk"} == 1
            and ignoring (kind, status) sheard_array_status{status="critical"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.array }} on {{ $labels.instance }}: {{ $labels.kind }}."
          description: "Run shearctl status there for the cause and what to do."

      - alert: SheardArrayWarning
        expr: >
          sheard_array_finding{kind!~"degraded|io_error|stalled|missing|failed|shared_disk"} == 1
          or
          sheard_array_finding{kind="shared_disk"} == 1
            unless ignoring (kind, status) sheard_array_status{status="critical"} == 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.array }} on {{ $labels.instance }}: {{ $labels.kind }}."
          description: "Run shearctl status there for the cause and what to do."

      # Until it ends, the array lacks redundancy or has two geometries.
      - alert: SheardActivityUnfinished
        expr: sheard_array_activity{action=~"rebuild|reshape", phase="unfinished"} == 1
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
          sheard_probe_stale == 1
          or
          changes(sheard_last_round_timestamp_seconds[1h]) == 0
            and sheard_probe_interval_seconds <= 1200
            unless sheard_probe_paused == 1
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "Timing of {{ $labels.array }} on {{ $labels.instance }} is stale."
          description: "A fault that only timing shows would be missed. Run shearctl status there."

      - alert: SheardArrayUnknown
        expr: sum without (status) (sheard_array_status{status=~"unknown|learning"}) == 1
        for: 6h
        labels:
          severity: warning
        annotations:
          summary: "sheard cannot tell how {{ $labels.array }} on {{ $labels.instance }} is."
          description: "Run shearctl status there for the reason."

      - alert: SheardDaemonProblem
        expr: sheard_daemon_problem == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "sheard on {{ $labels.instance }} has a problem with its {{ $labels.kind }}."
          description: "It goes on watching. Run shearctl status there for the cause."

      - alert: SheardAlertsStuck
        expr: sheard_alerts_pending > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "sheard on {{ $labels.instance }} cannot deliver its own alerts."
          description: "Run journalctl -u 'sheard*' there for the cause."
