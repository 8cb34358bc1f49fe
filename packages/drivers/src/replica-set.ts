import { ConnectionError, DeadlockError } from '@mortise/core';
import type { CompiledQuery, Dialect } from '@mortise/sql';
import type { Params } from './connection';
import type { Executor, QueryResult, StatementOptions, WriteResult } from './database';

/** How long a dead replica is left alone before it is tried again. */
const REST_MS = 2000;

interface Member {
  readonly executor: Executor;
  /** When to see whether it is back. Absent while it works. */
  probeAt?: number;
}

/** Spreads reads over the replicas that work, and falls back to the primary. */
export class ReplicaSet implements Executor {
  readonly dialect: Dialect;
  private readonly members: readonly Member[];
  private turn = 0;

  constructor(
    private readonly primary: Executor,
    replicas: readonly Executor[],
  ) {
    this.dialect = primary.dialect;
    this.members = replicas.map((executor) => ({ executor }));
  }

  rows(query: CompiledQuery, options?: StatementOptions): Promise<unknown[][]> {
    return this.read((executor) => executor.rows(query, options));
  }

  execute(query: CompiledQuery, options?: StatementOptions): Promise<QueryResult> {
    return this.read((executor) => executor.execute(query, options));
  }

  writeEach(sql: string, paramLists: readonly Params[], options?: StatementOptions): Promise<WriteResult[]> {
    return this.primary.writeEach(sql, paramLists, options);
  }

  streamRows(query: CompiledQuery, options?: StatementOptions): AsyncIterableIterator<unknown[][]> {
    return this.stream((executor) => executor.streamRows(query, options));
  }

  streamObjects(query: CompiledQuery, options?: StatementOptions): AsyncIterableIterator<Record<string, unknown>[]> {
    return this.stream((executor) => executor.streamObjects(query, options));
  }

  private async read<T>(run: (executor: Executor) => Promise<T>): Promise<T> {
    const start = this.turn++;
    for (let i = 0; i < this.members.length; i++) {
      const member = this.members[(start + i) % this.members.length];
      if (member.probeAt !== undefined) {
        if (performance.now() >= member.probeAt) void this.probe(member);
        continue;
      }
      try {
        return await run(member.executor);
      } catch (error) {
        // A standby cancels reads that conflict with replication, which arrives as a serialization failure.
        if (!(error instanceof ConnectionError || error instanceof DeadlockError)) throw error;
        if (error.code === 'CONNECTION') member.probeAt ??= performance.now() + REST_MS;
      }
    }
    return await run(this.primary);
  }

  /** Falls back only before the first rows: afterwards it would repeat them. */
  private async *stream<T>(open: (executor: Executor) => AsyncIterableIterator<T>): AsyncGenerator<T> {
    const { chunks, first } = await this.read(async (executor) => {
      const chunks = open(executor);
      return { chunks, first: await chunks.next() };
    });
    try {
      if (first.done) return;
      yield first.value;
      yield* chunks;
    } finally {
      await chunks.return?.();
    }
  }

  /** Runs beside the reads, so that none of them waits for a server that may not answer. */
  private async probe(member: Member): Promise<void> {
    member.probeAt = Infinity;
    try {
      await member.executor.rows({ sql: 'SELECT 1', params: [] });
      member.probeAt = undefined;
    } catch {
      member.probeAt = performance.now() + REST_MS;
    }
  }
}
