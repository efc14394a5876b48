Payment:
  oneOf: [{ $ref: "#/Card" }, { $ref: "#/Bank" }]
  discriminator: { propertyName: kind, mapping: { card: "#/Card", bank: "#/Bank" } }
  required: [kind]
Card:
  allOf:
    - $ref: "#/Payment"
    - required: [last4]
      properties: { kind: { enum: [card] }, last4: { type: string, pattern: '^\d{4}\-?$' } }
Bank:
  allOf:
    - $ref: "#/Payment"
    - required: [iban]
      properties: { kind: { enum: [bank] }, iban: { type: string } }
