groups:
  - name: edgefade
    rules:
      - record: instance_outcome:edgefade_requests:rate15s
        expr: sum by (job, instance, outcome) (rate(edgefade_requests_total[15s]))
      - record: instance:edgefade_hits:ratio_rate15s
        expr: |
          sum without (outcome) (instance_outcome:edgefade_requests:rate15s{outcome=~"device|d2d|edge|peer|decoded"})
            / sum without (outcome) (instance_outcome:edgefade_requests:rate15s)
      - record: instance:edgefade_failures:ratio_rate15s
        expr: |
          sum without (outcome) (instance_outcome:edgefade_requests:rate15s{outcome!~"device|d2d|edge|peer|decoded|cloud"})
            / sum without (outcome) (instance_outcome:edgefade_requests:rate15s)
      - record: instance:edgefade_request_duration_seconds:p99_15s
        expr: histogram_quantile(0.99, sum without (phase) (rate(edgefade_request_duration_seconds_bucket[15s])))
      - record: instance:edgefade_lag_seconds:p99_15s
        expr: histogram_quantile(0.99, sum without (phase) (rate(edgefade_lag_seconds_bucket[15s])))

      - alert: EdgefadeNodeDown
        # No node is up while the cluster starts.
        expr: edgefade_node_up == 0 and on (job, instance) edgefade_run_seconds > 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.node }} is down"}
      - alert: EdgefadeRequestsFailing
        expr: instance:edgefade_failures:ratio_rate15s > 0.01
        for: 10s
        labels: {severity: critical}
        annotations: {summary: "{{ $value | humanizePercentage }} of requests fail"}
      - alert: EdgefadeCorruptPayload
        expr: sum by (job, instance) (edgefade_corrupt_total) > 0
        labels: {severity: critical}
        annotations: {summary: A wrong payload reached a device}
      - alert: EdgefadeRedundancyLow
        expr: edgefade_contents_short > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} contents are short of chunks"}
      - alert: EdgefadePolicyFailing
        expr: increase(edgefade_plans_total{result="failed"}[1m]) > 0
        labels: {severity: warning}
        annotations: {summary: The policy failed to give a plan}
      - alert: EdgefadeEmulatorLagging
        expr: instance:edgefade_lag_seconds:p99_15s > 0.05
        for: 30s
        labels: {severity: warning}
        annotations: {summary: "The machine is behind the load, which inflates latencies"}
