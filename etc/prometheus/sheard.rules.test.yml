# For promtool test rules. Each check lists every alert that fires, so it also shows which do not.
rule_files:
  - sheard.rules.yml
evaluation_interval: 1m

tests:
  - name: a healthy array is quiet
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_last_round_timestamp_seconds{instance="h:10473", array="md0"}'
        values: 1000+60x400
      - series: 'sheard_probe_interval_seconds{instance="h:10473", array="md0"}'
        values: 60x400
      - series: 'sheard_probe_stale{instance="h:10473", array="md0"}'
        values: 0x400
      - series: 'sheard_probe_paused{instance="h:10473", array="md0"}'
        values: 0x400
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="degraded"}'
        values: 0x400
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="slow_disk"}'
        values: 0x400
      - series: 'sheard_array_status{instance="h:10473", array="md0", status="learning"}'
        values: 1x20 0x380
    promql_expr_test:
      - expr: &firing count by (alertname, severity, kind) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples: []
      - expr: *firing
        eval_time: 400m
        exp_samples: []

  - name: degraded fires at once and clears
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="degraded"}'
        values: 0 0 1 1 0
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples: []
      - expr: *firing
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="SheardArrayDegraded", severity="critical", kind="degraded"}', value: 1}
      - expr: *firing
        eval_time: 4m
        exp_samples: []
    alert_rule_test:
      - alertname: SheardArrayDegraded
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: "h:10473", array: md0, kind: degraded}
            exp_annotations:
              summary: "md0 on h:10473 has lost a member."
              description: "Run shearctl status there for what to do, before any drive is pulled."

  - name: from an older daemon, each kind has its usual severity
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="io_error"}'
        values: 1 1
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="stalled"}'
        values: 1 1
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="missing"}'
        values: 1 1
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="slow_disk"}'
        values: 1 1
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="heterogeneous"}'
        values: 1 1
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="geometry_mismatch"}'
        values: 1 1
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="geometry_changed"}'
        values: 1 1
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="misaligned"}'
        values: 1 1
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="SheardArrayCritical", severity="critical", kind="io_error"}', value: 1}
          - {labels: '{alertname="SheardArrayCritical", severity="critical", kind="stalled"}', value: 1}
          - {labels: '{alertname="SheardArrayCritical", severity="critical", kind="missing"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="slow_disk"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="heterogeneous"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="geometry_mismatch"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="geometry_changed"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="misaligned"}', value: 1}

  - name: from an older daemon, a shared disk takes the array's severity
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="shared_disk"}'
        values: 1 1 1
      - series: 'sheard_array_status{instance="h:10473", array="md0", status="critical"}'
        values: 0 0 1
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="shared_disk"}', value: 1}
      - expr: *firing
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="SheardArrayCritical", severity="critical", kind="shared_disk"}', value: 1}

  - name: a restart is quiet and an outage is not
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1 0 0 1 0x10
    promql_expr_test:
      - expr: *firing
        eval_time: 2m
        exp_samples: []
      - expr: *firing
        eval_time: 8m
        exp_samples: []
      - expr: *firing
        eval_time: 9m
        exp_samples:
          - {labels: '{alertname="SheardDown", severity="critical"}', value: 1}

  - name: a job that is gone
    interval: 1m
    input_series:
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="degraded"}'
        values: 0x20
    promql_expr_test:
      - expr: *firing
        eval_time: 14m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="SheardNotScraped", severity="warning"}', value: 1}

  - name: the daemon backs off and says that it is stale
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_last_round_timestamp_seconds{instance="h:10473", array="md0"}'
        values: 1000+60x400
      - series: 'sheard_probe_interval_seconds{instance="h:10473", array="md0"}'
        values: 60x400
      - series: 'sheard_probe_stale{instance="h:10473", array="md0"}'
        values: 1x400
      - series: 'sheard_probe_paused{instance="h:10473", array="md0"}'
        values: 1x400
    promql_expr_test:
      - expr: *firing
        eval_time: 59m
        exp_samples: []
      - expr: *firing
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="SheardStale", severity="warning"}', value: 1}

  - name: rounds stop without a word
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_last_round_timestamp_seconds{instance="h:10473", array="md0"}'
        values: 1000+60x9 1600x200
      - series: 'sheard_probe_interval_seconds{instance="h:10473", array="md0"}'
        values: 60x400
      - series: 'sheard_probe_stale{instance="h:10473", array="md0"}'
        values: 0x400
      - series: 'sheard_probe_paused{instance="h:10473", array="md0"}'
        values: 0x400
    promql_expr_test:
      - expr: *firing
        eval_time: 100m
        exp_samples: []
      - expr: *firing
        eval_time: 140m
        exp_samples:
          - {labels: '{alertname="SheardStale", severity="warning"}', value: 1}

  - name: a pause is not stale
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_last_round_timestamp_seconds{instance="h:10473", array="md0"}'
        values: 1000x400
      - series: 'sheard_probe_interval_seconds{instance="h:10473", array="md0"}'
        values: 60x400
      - series: 'sheard_probe_stale{instance="h:10473", array="md0"}'
        values: 0x400
      - series: 'sheard_probe_paused{instance="h:10473", array="md0"}'
        values: 1x400
    promql_expr_test:
      - expr: *firing
        eval_time: 300m
        exp_samples: []

  - name: a long interval is not stale
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_last_round_timestamp_seconds{instance="h:10473", array="md0"}'
        values: 1000x400
      - series: 'sheard_probe_interval_seconds{instance="h:10473", array="md0"}'
        values: 86400x400
      - series: 'sheard_probe_stale{instance="h:10473", array="md0"}'
        values: 0x400
      - series: 'sheard_probe_paused{instance="h:10473", array="md0"}'
        values: 0x400
    promql_expr_test:
      - expr: *firing
        eval_time: 300m
        exp_samples: []

  - name: learning that ends in unknown
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_status{instance="h:10473", array="md0", status="learning"}'
        values: 1x99 0x300
      - series: 'sheard_array_status{instance="h:10473", array="md0", status="unknown"}'
        values: 0x99 1x300
    promql_expr_test:
      - expr: *firing
        eval_time: 359m
        exp_samples: []
      - expr: *firing
        eval_time: 360m
        exp_samples:
          - {labels: '{alertname="SheardArrayUnknown", severity="warning"}', value: 1}

  - name: the daemon's own troubles
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_daemon_problem{instance="h:10473", kind="state"}'
        values: 1x20 0x100
      - series: 'sheard_alerts_pending{instance="h:10473"}'
        values: 2x100
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="SheardDaemonProblem", severity="warning", kind="state"}', value: 1}
      - expr: *firing
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="SheardAlertsStuck", severity="warning"}', value: 1}

  - name: degraded names the drive, and a rebuild that stops is noticed
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="degraded"}'
        values: 1x100
      - series: 'sheard_finding_drive_info{instance="h:10473", array="md0", kind="degraded", drive="sdb", serial="B"}'
        values: 1x100
      - series: 'sheard_finding_drive_info{instance="h:10473", array="md0", kind="degraded", bay="252:2", serial="C"}'
        values: 1x100
      - series: 'sheard_finding_drive_info{instance="h:10473", array="md0", kind="slow_disk", drive="sda", serial="A"}'
        values: 1x100
      - series: 'sheard_array_activity{instance="h:10473", array="md0", action="rebuild", phase="unfinished"}'
        values: 1x100
    alert_rule_test:
      - alertname: SheardArrayDegraded
        eval_time: 1m
        exp_alerts:
          - exp_labels: {instance: "h:10473", array: md0, kind: degraded, severity: critical}
            exp_annotations:
              summary: md0 on h:10473 has lost a member.
              description: Drive sdb, serial B. Drive in bay 252:2, serial C. Run shearctl status there for what to do, before any drive is pulled.
    promql_expr_test:
      - expr: *firing
        eval_time: 60m
        exp_samples:
          - {labels: '{alertname="SheardArrayDegraded", severity="critical", kind="degraded"}', value: 1}
          - {labels: '{alertname="SheardActivityUnfinished", severity="warning"}', value: 1}

  - name: the finding's own severity decides, so a lost cache device pages nobody
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_finding{instance="h:10473", array="tank", kind="degraded"}'
        values: 1x9
      - series: 'sheard_array_finding_severity{instance="h:10473", array="tank", kind="degraded", severity="warning"}'
        values: 1x9
      - series: 'sheard_array_finding{instance="h:10473", array="tank", kind="data_errors"}'
        values: 1x9
      - series: 'sheard_array_finding_severity{instance="h:10473", array="tank", kind="data_errors", severity="critical"}'
        values: 1x9
      - series: 'sheard_array_finding{instance="h:10473", array="tank", kind="shared_disk"}'
        values: 1x9
      - series: 'sheard_array_finding_severity{instance="h:10473", array="tank", kind="shared_disk", severity="warning"}'
        values: 1x9
      - series: 'sheard_array_finding{instance="h:10473", array="tank", kind="drive_failing"}'
        values: 1x9
      - series: 'sheard_array_finding_severity{instance="h:10473", array="tank", kind="drive_failing", severity="warning"}'
        values: 1x9
      - series: 'sheard_array_status{instance="h:10473", array="tank", status="critical"}'
        values: 1x9
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="degraded"}', value: 1}
          - {labels: '{alertname="SheardArrayCritical", severity="critical", kind="data_errors"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="shared_disk"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="drive_failing"}', value: 1}

  - name: a mute holds back its array or its kind, until it ends
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="degraded"}'
        values: 1x9
      - series: 'sheard_array_finding_severity{instance="h:10473", array="md0", kind="degraded", severity="critical"}'
        values: 1x9
      - series: 'sheard_array_finding{instance="h:10473", array="md0", kind="slow_disk"}'
        values: 1x9
      - series: 'sheard_array_finding_severity{instance="h:10473", array="md0", kind="slow_disk", severity="warning"}'
        values: 1x9
      - series: 'sheard_array_finding{instance="h:10473", array="md1", kind="failed"}'
        values: 1x9
      - series: 'sheard_array_finding_severity{instance="h:10473", array="md1", kind="failed", severity="critical"}'
        values: 1x9
      - series: 'sheard_array_mute_end_timestamp_seconds{instance="h:10473", array="md0", kind="slow_disk"}'
        values: 180x2 stale
      - series: 'sheard_array_mute_end_timestamp_seconds{instance="h:10473", array="md1", kind="all", note="new cable"}'
        values: 180x2 stale
    promql_expr_test:
      - expr: *firing
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="SheardArrayDegraded", severity="critical", kind="degraded"}', value: 1}
      - expr: *firing
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="SheardArrayDegraded", severity="critical", kind="degraded"}', value: 1}
          - {labels: '{alertname="SheardArrayWarning", severity="warning", kind="slow_disk"}', value: 1}
          - {labels: '{alertname="SheardArrayCritical", severity="critical", kind="failed"}', value: 1}

  - name: a muted array's blind spots are quiet too
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_probe_stale{instance="h:10473", array="md0"}'
        values: 1x400
      - series: 'sheard_array_activity{instance="h:10473", array="md0", action="rebuild", phase="unfinished"}'
        values: 1x400
      - series: 'sheard_array_covered{instance="h:10473", array="md0", kind="degraded"}'
        values: 0x400
      - series: 'sheard_array_status{instance="h:10473", array="md1", status="unknown"}'
        values: 1x400
      - series: 'sheard_array_mute_end_timestamp_seconds{instance="h:10473", array="md0", kind="all"}'
        values: 86400x400
      - series: 'sheard_array_mute_end_timestamp_seconds{instance="h:10473", array="md1", kind="all"}'
        values: 86400x400
    promql_expr_test:
      - expr: *firing
        eval_time: 400m
        exp_samples: []

  - name: a loss that nobody would see is one alert, and other gaps are none
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_array_covered{instance="h:10473", array="sda", kind="degraded"}'
        values: 0x400
      - series: 'sheard_array_status{instance="h:10473", array="sda", status="unknown"}'
        values: 1x400
      - series: 'sheard_array_covered{instance="h:10473", array="md0", kind="degraded"}'
        values: 1x400
      - series: 'sheard_array_covered{instance="h:10473", array="md0", kind="drive_failing"}'
        values: 0x400
    promql_expr_test:
      - expr: *firing
        eval_time: 359m
        exp_samples: []
      - expr: *firing
        eval_time: 360m
        exp_samples:
          - {labels: '{alertname="SheardLossUnseen", severity="warning", kind="degraded"}', value: 1}

  - name: a drill, whose hook fails
    interval: 1m
    input_series:
      - series: 'up{instance="h:10473", job="sheard"}'
        values: 1x400
      - series: 'sheard_drill{instance="h:10473", array="md0", severity="critical"}'
        values: 1x4 stale
      - series: 'sheard_daemon_problem{instance="h:10473", kind="hook"}'
        values: 1x30
    promql_expr_test:
      - expr: *firing
        eval_time: 0m
        exp_samples:
          - {labels: '{alertname="SheardDrill", severity="critical"}', value: 1}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="SheardHookFailing", severity="warning", kind="hook"}', value: 1}
