/** The source of a model whose entities all lead to one another, with typical queries on each. */
export function largeModel(size: number): string {
  const name = (i: number) => `E${(i + size) % size}`;
  const entities = Array.from(
    { length: size },
    (_, i) => `
@Entity()
export class ${name(i)} {
  @PrimaryKey() id!: number;
  @Column('string') name${i}!: string;
  @Column('string') title!: string;
  @Column('integer', { nullable: true }) size: number | null = null;
  @Column('decimal') price!: string;
  @Column('boolean') isOpen = true;
  @Column('datetime') at!: Date;
  @Column('json') data!: { tags: string[] };
  @BelongsTo(() => ${name(i - 1)}) readonly parent = new Ref<${name(i - 1)}>(this);
  @HasMany(() => ${name(i + 1)}) readonly children = new Collection<${name(i + 1)}>(this);
  @BelongsToMany(() => ${name(i + 7)}) readonly links = new Collection<${name(i + 7)}>(this);
}

export async function use${i}(em: EntityManager) {
  const [found] = await em.find(
    ${name(i)},
    { size: gte(1), parent: { title: 'a' }, children: some({ isOpen: true }) },
    { with: { children: { links: true } }, orderBy: { at: 'desc' } },
  );
  const rows = await em.query(${name(i)}).where('parent.parent.size').gt(1).orderBy('title').select('id', 'price').all();
  return found.children.items[0].links.items[0].title + rows[0].price;
}`,
  );
  const names =
    'BelongsTo, BelongsToMany, Collection, Column, Entity, type EntityManager, gte, HasMany, PrimaryKey, Ref, some';
  return `import { ${names} } from '@mortise/orm';\n${entities.join('\n')}\n`;
}
