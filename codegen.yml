# Types for the demo's example operations. `npm run codegen` writes the schema first, then runs this.
schema: schemas/generated/schema.graphql
documents: schemas/examples.graphql
generates:
  schemas/examples.generated.ts:
    plugins: [typescript-operations]
    config:
      strictScalars: true
      scalars:
        Date: string
        DateTime: string
        Time: string
        Decimal: string
        JSON: unknown
