import 'reflect-metadata';
import { Column, Entity, metadataOf, PrimaryKey } from 'mortise-orm';

test('a bare @Column takes its type from emitted metadata', () => {
  @Entity()
  class Inferred {
    @PrimaryKey() id!: number;
    @Column() name!: string;
    @Column({ values: ['a', 'b'] }) state!: string;
    @Column() age!: number;
    @Column({ default: false }) isActive!: boolean;
    @Column() views!: bigint;
    @Column() seenAt!: Date;
    @Column() bytes!: Uint8Array;
  }
  const types = metadataOf(Inferred).fields.map(({ column }) => column.type.base);
  expect(types).toEqual(['integer', 'string', 'enum', 'integer', 'boolean', 'bigint', 'datetime', 'binary']);
});

test('says which type to write where the metadata cannot tell', () => {
  @Entity()
  class Vague {
    @PrimaryKey() id!: number;
    @Column() settings!: { theme: string };
  }
  expect(() => metadataOf(Vague)).toThrow(/Vague.settings has no type: the compiler reports only Object.*json/);
});
