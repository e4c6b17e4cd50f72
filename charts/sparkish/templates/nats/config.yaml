{{- define "sparkish.natsConf" -}}
{{- $tls := `tls { cert_file: "/etc/nats-tls/tls.crt", key_file: "/etc/nats-tls/tls.key", ca_file: "/etc/nats-tls/ca.crt", timeout: 10 }` -}}
server_name: $POD_NAME
port: 4222
http_port: 8222
include "keys/auth.conf"
resolver { type: full, dir: "/data/jwt", allow_delete: true, hard_delete: true }
jetstream { store_dir: "/data", max_file_store: {{ .Values.nats.storage }}, max_memory_store: 0 }
{{- if .Values.nats.tls.secretName }}
{{ $tls }}
{{- end }}
{{- if gt (int .Values.nats.replicas) 1 }}
cluster {
  name: sparkish
  port: 6222
  no_advertise: true
  authorization { user: route, password: $ROUTE_PASSWORD, timeout: 10 }
  routes: [{{ range until (int .Values.nats.replicas) }}{{ if . }}, {{ end }}$ROUTE_{{ . }}{{ end }}]
  {{- if .Values.nats.tls.secretName }}
  {{ $tls }}
  {{- end }}
}
{{- end }}
{{ end -}}

{{- if not .Values.nats.external.url }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "sparkish.metadata" (list . "-nats") | nindent 2 }}
data:
  nats.conf: | {{- include "sparkish.natsConf" . | nindent 4 }}
{{- end }}
