# The dashboards find these two by their uid. Outside the compose file, change the addresses.
apiVersion: 1

datasources:
  - name: Prometheus (regimewatch)
    uid: regimewatch-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData:
      timeInterval: 30s

  - name: regimewatch API
    uid: regimewatch-api
    type: yesoreyeram-infinity-datasource
    access: proxy
    url: http://regimewatch:9477
    jsonData:
      allowedHosts: ["http://regimewatch:9477"]
      # With `auth: {token: ...}` in regimewatch's configuration:
      # auth_method: bearerToken
    # secureJsonData:
    #   bearerToken: $REGIMEWATCH_TOKEN
