apiVersion: 1
providers:
  - name: Slicebase
    type: file
    options: { path: /etc/grafana/dashboards }
