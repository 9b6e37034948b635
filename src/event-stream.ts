export interface StreamEvent {
  type: string;
  data: string;
}

/** Reads one connection's text/event-stream, as section 9.2.6 of the HTML standard says. */
export class EventStreamParser {
  /** The id of the last complete event, which a reconnection sends. */
  lastEventId: string;
  retry?: number;
  #id: string;
  #type = '';
  #data: string[] = [];
  #partialLine = '';
  #endedInCr = false;

  constructor(lastEventId: string) {
    this.lastEventId = lastEventId;
    this.#id = lastEventId;
  }

  *push(text: string): Generator<StreamEvent> {
    if (text === '') return;
    const lines = text.slice(this.#endedInCr && text[0] === '\n' ? 1 : 0).split(/\r\n?|\n/);
    this.#endedInCr = text.endsWith('\r');
    lines[0] = this.#partialLine + lines[0];
    this.#partialLine = lines.pop() ?? '';
    for (const line of lines) {
      if (line !== '') {
        this.#readField(line);
        continue;
      }
      this.lastEventId = this.#id;
      const type = this.#type || 'message';
      this.#type = '';
      if (this.#data.length > 0) yield { type, data: this.#data.splice(0).join('\n') };
    }
  }

  #readField(line: string): void {
    const [, name, value = ''] = /^([^:]*):? ?(.*)$/s.exec(line) ?? [];
    if (name === 'event') this.#type = value;
    else if (name === 'data') this.#data.push(value);
    else if (name === 'id' && !value.includes('\0')) this.#id = value;
    else if (name === 'retry' && /^\d+$/.test(value)) this.retry = Number(value);
  }
}
