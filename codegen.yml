# Types for the demo's example operations and the client tests. `npm run codegen` writes the schema first, then runs this.
schema: schemas/generated/schema.graphql
generates:
  schemas/examples.generated.ts:
    documents: schemas/examples.graphql
    plugins: [typescript-operations]
    config: &config
      strictScalars: true
      scalars:
        Date: string
        DateTime: string
        Time: string
        Decimal: string
        JSON: unknown
  test/clients/operations.generated.ts:
    documents: test/clients/operations.graphql
    plugins: [typescript-operations, typed-document-node]
    config:
      <<: *config
      useTypeImports: true
