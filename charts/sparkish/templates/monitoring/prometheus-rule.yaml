{{- $settings := .Values.monitoring.prometheusRule }}
{{- if $settings.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "sparkish.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sparkish.labels" . | fromYaml | merge (deepCopy $settings.labels) | toYaml | nindent 4 }}
spec: {{- .Files.Get "alerts/rules.yaml" | fromYaml | toYaml | nindent 2 }}
{{- end }}
