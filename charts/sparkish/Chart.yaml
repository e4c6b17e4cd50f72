apiVersion: v2
name: sparkish
description: The Sparkish operator, which runs Spark-style TypeScript jobs, and the NATS that they use.
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.30.0-0"
