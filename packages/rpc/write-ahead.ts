import { ServerInterceptingCall, type ServerInterceptor } from '@grpc/grpc-js';

/** A short result is three messages: its columns, its rows and `done`. */
const MESSAGES_AHEAD = 3;

/** grpc-js takes a message only once the last is on the wire, which costs each a system call and wakes the client. */
class WriteAheadCall extends ServerInterceptingCall {
  #unwritten = 0;
  #resume: (() => void) | undefined;

  override sendMessage(message: unknown, takeNext: () => void): void {
    this.#unwritten++;
    super.sendMessage(message, () => {
      const resume = this.#resume;
      this.#unwritten--;
      this.#resume = undefined;
      resume?.();
    });
    if (this.#unwritten > MESSAGES_AHEAD) this.#resume = takeNext;
    else takeNext();
  }
}

/** Lets a few of a stream's messages leave together. A reader that falls behind still holds back the rest. */
export const writeAhead: ServerInterceptor = (_, call) => new WriteAheadCall(call);
