import { BelongsTo, Collection, Column, Entity, HasMany, PrimaryKey, Ref } from 'mortise-orm';

@Entity()
export class Project {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) name!: string;
  @HasMany(() => Task, { orderBy: { id: 'asc' }, cascadeRemove: true }) readonly tasks = new Collection<Task>(this);
}

@Entity({ guarded: ['project'] })
export class Task {
  @PrimaryKey() id!: number;
  @Column('string') title!: string;
  @Column('boolean') isDone = false;
  @BelongsTo(() => Project) readonly project = new Ref<Project>(this);
}

export const entities = [Project, Task];
