type: list
object: product
view:
  columns: [sku, name, category, price, margin, stock, organic]
  sort: sku
actions: [create, edit, export, reprice]
