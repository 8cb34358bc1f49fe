/** Runs async work one piece at a time. With nothing ahead of it, a piece starts before `run` returns. */
export class Queue {
  #last: Promise<void> | undefined;

  get isBusy(): boolean {
    return this.#last !== undefined;
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    const ahead = this.#last;
    let finish!: () => void;
    const turn = (this.#last = new Promise<void>((resolve) => (finish = resolve)));
    try {
      if (ahead) await ahead;
      return await work();
    } finally {
      if (this.#last === turn) this.#last = undefined;
      finish();
    }
  }

  async drain(): Promise<void> {
    while (this.#last) await this.#last;
  }
}
