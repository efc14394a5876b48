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
    Problem:
      type: object
      required: [message]
      properties:
        message: { type: string }
