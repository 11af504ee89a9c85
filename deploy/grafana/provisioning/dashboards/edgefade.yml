apiVersion: 1
providers:
  - name: edgefade
    type: file
    options:
      path: /etc/grafana/dashboards
