import { BelongsTo, BelongsToMany, Collection, Column, Entity, HasMany, PrimaryKey, Ref } from 'mortise-orm';

const optional = { nullable: true } as const;
const money = { precision: 10, scale: 2 };

@Entity()
export class Artist {
  @PrimaryKey() artistId!: number;
  @Column('string', optional) name!: string | null;
  @HasMany(() => Album) readonly albums = new Collection<Album>(this);
}

@Entity()
export class Album {
  @PrimaryKey() albumId!: number;
  @Column('string') title!: string;
  @BelongsTo(() => Artist) readonly artist = new Ref<Artist>(this);
  @HasMany(() => Track) readonly tracks = new Collection<Track>(this);
}

@Entity()
export class Genre {
  @PrimaryKey() genreId!: number;
  @Column('string', optional) name!: string | null;
}

@Entity()
export class MediaType {
  @PrimaryKey() mediaTypeId!: number;
  @Column('string', optional) name!: string | null;
}

@Entity()
export class Track {
  @PrimaryKey() trackId!: number;
  @Column('string') name!: string;
  @Column('string', optional) composer!: string | null;
  @Column('integer') milliseconds!: number;
  @Column('integer', optional) bytes!: number | null;
  @Column('decimal', money) unitPrice!: string;
  @BelongsTo(() => Album, optional) readonly album = new Ref<Album | null>(this);
  @BelongsTo(() => MediaType) readonly mediaType = new Ref<MediaType>(this);
  @BelongsTo(() => Genre, optional) readonly genre = new Ref<Genre | null>(this);
  @BelongsToMany(() => Playlist) readonly playlists = new Collection<Playlist>(this);
}

@Entity()
export class Playlist {
  @PrimaryKey() playlistId!: number;
  @Column('string', optional) name!: string | null;
  @BelongsToMany(() => Track) readonly tracks = new Collection<Track>(this);
}

abstract class Person {
  @Column('string') firstName!: string;
  @Column('string') lastName!: string;
  @Column('string', optional) address!: string | null;
  @Column('string', optional) city!: string | null;
  @Column('string', optional) state!: string | null;
  @Column('string', optional) country!: string | null;
  @Column('string', optional) postalCode!: string | null;
  @Column('string', optional) phone!: string | null;
  @Column('string', optional) fax!: string | null;
  @Column('string', optional) email!: string | null;
}

@Entity()
export class Employee extends Person {
  @PrimaryKey() employeeId!: number;
  @Column('string', optional) title!: string | null;
  @Column('datetime', optional) birthDate!: Date | null;
  @Column('datetime', optional) hireDate!: Date | null;
  @BelongsTo(() => Employee, optional) readonly reportsTo = new Ref<Employee | null>(this);
  @HasMany(() => Employee) readonly reports = new Collection<Employee>(this);
}

@Entity()
export class Customer extends Person {
  @PrimaryKey() customerId!: number;
  @Column('string', optional) company!: string | null;
  @BelongsTo(() => Employee, optional) readonly supportRep = new Ref<Employee | null>(this);
}

@Entity()
export class Invoice {
  @PrimaryKey() invoiceId!: number;
  @Column('datetime') invoiceDate!: Date;
  @Column('string', optional) billingAddress!: string | null;
  @Column('string', optional) billingCity!: string | null;
  @Column('string', optional) billingState!: string | null;
  @Column('string', optional) billingCountry!: string | null;
  @Column('string', optional) billingPostalCode!: string | null;
  @Column('decimal', money) total!: string;
  @BelongsTo(() => Customer) readonly customer = new Ref<Customer>(this);
  @HasMany(() => InvoiceLine) readonly lines = new Collection<InvoiceLine>(this);
}

@Entity()
export class InvoiceLine {
  @PrimaryKey() invoiceLineId!: number;
  @Column('decimal', money) unitPrice!: string;
  @Column('integer') quantity!: number;
  @BelongsTo(() => Invoice) readonly invoice = new Ref<Invoice>(this);
  @BelongsTo(() => Track) readonly track = new Ref<Track>(this);
}

export const entities = [Album, Artist, Customer, Employee, Genre, Invoice, InvoiceLine, MediaType, Playlist, Track];

/** Chinook's names are snake case on PostgreSQL and Pascal case elsewhere. */
export function chinookNaming(dialect) {
  const spell = (name) =>
    dialect === 'postgres' ? name.replace(/\B[A-Z]/g, '_$&').toLowerCase() : name[0].toUpperCase() + name.slice(1);
  return {
    entity: spell,
    table: spell,
    column: spell,
    foreignKey: (_entity, _key, property) => spell(property === 'reportsTo' ? property : `${property}Id`),
    junction: () => spell('playlistTrack'),
  };
}
