openapi: 3.0.4
info: { title: Shop, version: 2020-01-01 }
servers:
  - url: http://127.0.0.9:{port}/v1
    variables: { port: { default: "4010" } }
paths:
  /orders:
    get:
      operationId: listOrders
      parameters:
        - { name: limit, in: query, schema: { type: integer, maximum: 100 } }
      responses:
        200:
          description: All orders.
          headers:
            X-Total: { required: true, schema: { type: integer } }
          content:
            application/json:
              schema: { type: array, items: { $ref: "#/components/schemas/Order" } }
    post:
      operationId: createOrder
      security: [{ bearer: [] }]
      requestBody:
        required: true
        content: &order
          application/json:
            schema: { $ref: "#/components/schemas/Order" }
      responses:
        201: { description: Made., content: *order }
        4XX:
          description: Refused.
          content:
            application/*:
              schema: { type: object, required: [message] }
  /orders/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: integer } }
    get:
      operationId: getOrder
      responses:
        200: { description: One order., content: *order }
  /orders/latest:
    get:
      responses:
        204: { description: None yet. }
components:
  securitySchemes:
    bearer: { type: http, scheme: bearer }
  schemas:
    Order:
      type: object
      required: [id, quantity]
      properties:
        id: { type: integer, readOnly: true }
        quantity: { type: integer, minimum: 1 }
        password: { type: string, minLength: 8, writeOnly: true }
        note: { type: string, nullable: true }
        payment: { $ref: "parts/payment.yaml#/Payment" }
