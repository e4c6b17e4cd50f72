{{- $settings := .Values.monitoring.podMonitor }}
{{- if $settings.enabled }}
{{- $labels := include "sparkish.labels" . | fromYaml | merge (deepCopy $settings.labels) }}
{{- $endpoints := list (dict "port" "metrics" "interval" $settings.interval) }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "sparkish.fullname" . }}-operator
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- toYaml $labels | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "sparkish.podLabels" (list . "operator") | nindent 6 }}
  podMetricsEndpoints: {{- toYaml $endpoints | nindent 4 }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "sparkish.fullname" . }}-jobs
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- toYaml $labels | nindent 4 }}
spec:
  namespaceSelector:
    {{- with .Values.watchNamespace }}
    matchNames: [{{ quote . }}]
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchExpressions:
      - { key: sparkish.dev/role, operator: In, values: [driver, executor] }
  podMetricsEndpoints: {{- toYaml $endpoints | nindent 4 }}
{{- end }}
