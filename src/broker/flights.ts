import type { Call, Ending } from './call.js';

/** How long those who wait give a response that has begun. Its client may be slow, or stuck. */
const PATIENCE_MS = 5000;

/** A GET or HEAD that is on its way to the origin. */
export interface Flight {
  readonly leader: Call;
  /** Resolves to how the leader ended, or to undefined if it is no longer worth waiting for. */
  readonly landed: Promise<Ending | undefined>;
  onStreaming(endless: boolean): void;
}

/** Lets identical misses share one upstream call. */
export class Flights {
  #flights = new Map<string, Flight>();

  find(key: string): Flight | undefined {
    return this.#flights.get(key);
  }

  lead(key: string, leader: Call): Flight {
    let timer: NodeJS.Timeout | undefined;
    let resolve: (ending: Ending | undefined) => void;
    const land = (ending?: Ending): void => {
      clearTimeout(timer);
      if (this.#flights.get(key) === flight) this.#flights.delete(key);
      resolve(ending);
    };
    const flight: Flight = {
      leader,
      landed: new Promise((settle) => {
        resolve = settle;
      }),
      onStreaming(endless) {
        if (endless) land();
        else timer = setTimeout(land, PATIENCE_MS).unref();
      },
    };
    leader.onFinish = land;
    this.#flights.set(key, flight);
    return flight;
  }
}
