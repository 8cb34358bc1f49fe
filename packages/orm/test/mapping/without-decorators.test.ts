import { describeEachDialect } from '@mortise/dev';
import { Collection, Ref, registerMapping } from 'mortise-orm';

class Shop {
  products = new Collection(this);

  static mapEntity(mapper) {
    mapper
      .primaryKey('id')
      .column('name', 'string', { unique: true })
      .hasMany('products', () => Product);
  }
}

class Product {
  shop = new Ref(this);
  labels = new Collection(this);
}

class Label {}

registerMapping(Label, (mapper) =>
  mapper
    .entity({ table: 'stickers' })
    .primaryKey('text', 'string')
    .column('secret', 'string', { hidden: true, default: 's' })
    .hook('beforeInsert', function () {
      this.text = this.text.toUpperCase();
    }),
);

const mapProduct = (mapper) =>
  mapper
    .primaryKey('id', 'uuid')
    .version('version')
    .belongsTo('shop', () => Shop)
    .belongsToMany('labels', () => Label);

describeEachDialect('mapping without decorators', (target) => {
  test('a static mapEntity, registerMapping and the mappings option fill the same metadata', async () => {
    const { orm, query } = await target.open([Shop, Label], { mappings: [[Product, mapProduct]] });
    const em = orm.manager();
    const shop = em.create(Shop, { name: 'corner' });
    const product = em.create(Product, { shop, labels: [em.create(Label, { text: 'new' })] });
    expect(shop.products.items).toEqual([product]);
    await em.flush();

    expect(await query('select * from products_stickers')).toEqual([{ product_id: product.id, label_text: 'NEW' }]);
    const loaded = await orm.manager().getOrFail(Shop, shop.id, { with: { products: { labels: true } } });
    expect(JSON.parse(JSON.stringify(loaded))).toEqual({
      id: 1,
      name: 'corner',
      products: [{ id: product.id, version: 1, shop: 1, labels: [{ text: 'NEW' }] }],
    });
  });
});
