import { Column, Entity, type EntityManager, Index, PrimaryKey } from 'mortise-orm';
import { closureType, type StoredClosure } from 'mortise-orm/closures';
import { serializer } from './serializer';

/** What a job does. It runs inside the transaction that marks the job as done. */
export type Work = (em: EntityManager) => Promise<void>;

@Entity()
export class Order {
  // A uuid exists before the row does, so a job in the same flush can refer to the order.
  @PrimaryKey('uuid') id!: string;
  @Column('string', { unique: true }) reference!: string;
  @Column('string') email!: string;
  @Column('integer') confirmationsSent = 0;
}

@Entity()
@Index(['status', 'id'])
export class Job {
  @PrimaryKey() id!: number;
  @Column(closureType<Work>(serializer)) work!: StoredClosure<Work>;
  @Column('enum', { values: ['pending', 'done', 'failed'] }) status: 'pending' | 'done' | 'failed' = 'pending';
  @Column('string', { nullable: true }) worker: string | null = null;
  @Column('text', { nullable: true }) error: string | null = null;
}

export const entities = [Order, Job];
