rule_files:
  - rules.yml
evaluation_interval: 5s

tests:
  - name: a crash alerts, and the start of a cluster does not
    interval: 5s
    input_series:
      - {series: 'edgefade_node_up{node="edge-2"}', values: 0 0 1 0 1}
      - {series: edgefade_run_seconds, values: 0 0 5 10 15}
    alert_rule_test:
      - {eval_time: 5s, alertname: EdgefadeNodeDown}
      - eval_time: 15s
        alertname: EdgefadeNodeDown
        exp_alerts:
          - exp_labels: {node: edge-2, severity: warning}
            exp_annotations: {summary: edge-2 is down}
      - {eval_time: 20s, alertname: EdgefadeNodeDown}

  - name: ratios
    interval: 5s
    input_series:
      - {series: 'edgefade_requests_total{outcome="edge"}', values: 0+25x10}
      - {series: 'edgefade_requests_total{outcome="decoded"}', values: 0+25x10}
      - {series: 'edgefade_requests_total{outcome="cloud"}', values: 0+25x10}
      - {series: 'edgefade_requests_total{outcome="timeout"}', values: 0+25x10}
    promql_expr_test:
      - expr: instance:edgefade_hits:ratio_rate15s
        eval_time: 30s
        exp_samples: [{labels: "instance:edgefade_hits:ratio_rate15s", value: 0.5}]
    alert_rule_test:
      - {eval_time: 10s, alertname: EdgefadeRequestsFailing}
      - eval_time: 30s
        alertname: EdgefadeRequestsFailing
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: 25% of requests fail}

  - name: latency and lag
    interval: 5s
    input_series:
      - {series: 'edgefade_request_duration_seconds_bucket{le="1.0"}', values: 0+500x10}
      - {series: 'edgefade_request_duration_seconds_bucket{le="+Inf"}', values: 0+500x10}
      - {series: 'edgefade_lag_seconds_bucket{le="0.05"}', values: 0+450x10}
      - {series: 'edgefade_lag_seconds_bucket{le="0.1"}', values: 0+500x10}
      - {series: 'edgefade_lag_seconds_bucket{le="+Inf"}', values: 0+500x10}
    promql_expr_test:
      - expr: round(1000 * instance:edgefade_request_duration_seconds:p99_15s)
        eval_time: 30s
        exp_samples: [{labels: "{}", value: 990}]
    alert_rule_test:
      - {eval_time: 20s, alertname: EdgefadeEmulatorLagging}
      - eval_time: 45s
        alertname: EdgefadeEmulatorLagging
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The machine is behind the load, which inflates latencies"}

  - name: damage and a failing policy
    interval: 5s
    input_series:
      - {series: edgefade_corrupt_total, values: 0 0 1+0x20}
      - {series: edgefade_contents_short, values: 0 7+0x20}
      - {series: 'edgefade_plans_total{result="failed"}', values: 0 0 1+0x20}
    alert_rule_test:
      - {eval_time: 5s, alertname: EdgefadeCorruptPayload}
      - eval_time: 10s
        alertname: EdgefadeCorruptPayload
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: A wrong payload reached a device}
      - eval_time: 15s
        alertname: EdgefadePolicyFailing
        exp_alerts:
          - exp_labels: {result: failed, severity: warning}
            exp_annotations: {summary: The policy failed to give a plan}
      - {eval_time: 30s, alertname: EdgefadeRedundancyLow}
      - eval_time: 70s
        alertname: EdgefadeRedundancyLow
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: 7 contents are short of chunks}
      - {eval_time: 90s, alertname: EdgefadePolicyFailing}
