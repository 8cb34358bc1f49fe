import type { Target } from '@mortise/dev';
import type { EntityManager } from 'mortise-orm';
import { Comment, entities, Member, Money, Post, Tag, Team } from '../../model/entities';
import { useDatabase } from '../../support/database';

export const useModelDatabase = (target: Target, options = {}) => useDatabase(target, Object.values(entities), options);

export const team = (em: EntityManager, uid: number) =>
  em.create(Team, { uid, name: `team ${uid}`, settings: { n: 0 }, budget: new Money(0) });

export const member = (em: EntityManager, uid: number, of: Team) => em.create(Member, { uid, team: of });

export const post = (em: EntityManager, uid: number) => em.create(Post, { uid, title: '' });

export const comment = (em: EntityManager, uid: number, on: Post, parent: Comment | null = null) =>
  em.create(Comment, { uid, body: '', post: on, parent });

export const tag = (em: EntityManager, code: string, listed = 1) => em.create(Tag, { uid: 0, code, listed });
