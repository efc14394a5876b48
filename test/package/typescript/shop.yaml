openapi: 3.1.0
info: { title: Shop, version: "1" }
servers: [{ url: "https://shop.test/v1" }]
paths:
  /orders:
    get:
      operationId: listOrders
      parameters:
        - { name: state, in: query, schema: { enum: [open, paid] } }
        - { name: limit, in: query, schema: { type: integer } }
        - { name: tags, in: query, schema: { type: array, items: { type: string } } }
        - {
            name: filter,
            in: query,
            style: deepObject,
            schema: { type: object, properties: { min: { type: integer } } },
          }
      responses:
        "200":
          description: The orders
          content:
            application/json: { schema: { type: array, items: { $ref: "#/components/schemas/Order" } } }
    post:
      operationId: createOrder
      parameters:
        - { name: Idempotency-Key, in: header, schema: { type: string } }
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: "#/components/schemas/NewOrder" } }
      responses:
        "201":
          description: The new order
          content:
            application/json: { schema: { $ref: "#/components/schemas/Order" } }
        "422":
          description: A field is wrong
          content:
            application/json: { schema: { $ref: "#/components/schemas/Problem" } }
  /orders/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: integer } }
    get:
      operationId: getOrder
      responses:
        "200":
          description: The order
          content:
            application/json: { schema: { $ref: "#/components/schemas/Order" } }
        4XX:
          description: No such order
          content:
            application/json: { schema: { $ref: "#/components/schemas/Problem" } }
    delete:
      operationId: deleteOrder
      responses:
        "204": { description: Deleted }
        default:
          description: An error
          content:
            application/json: { schema: { $ref: "#/components/schemas/Problem" } }
  /orders/{order-id}:cancel:
    post:
      operationId: cancelOrder
      parameters:
        - { name: order-id, in: path, required: true, schema: { type: integer } }
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema: { type: object, required: [days], properties: { days: { type: integer } } }
      responses:
        "200":
          description: A receipt
          content:
            text/plain: { schema: { type: string } }
  /name:
    get:
      responses:
        "200":
          description: OK
          content:
            application/json: { schema: { type: string } }
  /motd:
    get:
      responses:
        "200":
          description: OK
          content:
            text/plain: { schema: { type: string } }
  /terms:
    get:
      responses:
        "200":
          description: OK
          content:
            application/pdf: { schema: { type: string, format: binary } }
  /payment:
    get:
      responses:
        "200":
          description: OK
          content:
            application/json: { schema: { $ref: "#/components/schemas/Payment" } }
  /photos:
    post:
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema: { type: object, required: [file], properties: { file: { type: string, format: binary } } }
      responses:
        "204": { description: Stored }
components:
  schemas:
    NewOrder:
      type: object
      required: [sku, qty]
      properties:
        sku: { type: string }
        qty: { type: integer }
        address: { type: object, required: [city, zip], properties: { city: { type: string }, zip: { type: string } } }
    Order:
      type: object
      required: [id, sku, qty, state]
      properties:
        id: { type: integer }
        sku: { type: string }
        qty: { type: integer }
        state: { enum: [open, paid] }
        created: { type: string, format: date-time }
        metadata: { type: object }
        parts: { type: array, items: { $ref: "#/components/schemas/Order" } }
    Payment:
      oneOf:
        - { type: object, required: [kind, last4], properties: { kind: { const: card }, last4: { type: string } } }
        - { type: object, required: [kind, iban], properties: { kind: { const: bank }, iban: { type: string } } }
    Problem:
      type: object
      required: [message]
      properties:
        message: { type: string }
