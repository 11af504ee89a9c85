# The three share one network namespace, so the cluster's port stays on loopback and Prometheus
# needs no token. Prometheus owns the namespace, which thus outlives a run.
name: edgefade

services:
  prometheus:
    image: prom/prometheus:v2.53.0
    ports:
      - "127.0.0.1:9090:9090"
      - "127.0.0.1:3000:3000"
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  edgefade:
    image: edgefade:0.1.0
    pull_policy: build
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    network_mode: service:prometheus
    init: true
    shm_size: 512m
    stop_grace_period: 30s
    volumes:
      - results:/home/edgefade/results

  grafana:
    image: grafana/grafana:11.6.0
    network_mode: service:prometheus
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/edgefade.json
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  prometheus:
  results:
