import { Agent, type Dispatcher, ProxyAgent, request } from 'undici';

const MOST_REDIRECTS = 10;
const SILENCE_MS = 60_000;

/** A failure that another try will not mend. */
export class FinalError extends Error {}

function setting(name: string): string | undefined {
  return process.env[name] || process.env[name.toUpperCase()] || undefined;
}

/** By curl's rules: a name in `no_proxy` covers its subdomains too. */
function proxyFor({ protocol, hostname, host }: URL): string | undefined {
  const isExempt = (setting('no_proxy') ?? '')
    .toLowerCase()
    .split(/[,\s]+/)
    .map((entry) => entry.replace(/^\*?\./, ''))
    .some((entry) => entry === '*' || (entry && [hostname, host].some((name) => `.${name}`.endsWith(`.${entry}`))));
  const proxy = isExempt ? undefined : (setting(`${protocol.slice(0, -1)}_proxy`) ?? setting('all_proxy'));
  return proxy && !proxy.includes('://') ? `http://${proxy}` : proxy;
}

export function webUrl(text: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') throw new FinalError('not an http or https URL');
  return url;
}

export function discard({ body }: Dispatcher.ResponseData): void {
  body.on('error', () => {}).destroy();
}

/** The requests of one download: follows redirects, keeps cookies, and goes through the environment's proxy. */
export class Session {
  readonly #agents = new Map<string | undefined, Dispatcher>();
  readonly #cookies = new Map<string, Map<string, string>>();

  /** With a form, a POST. */
  async open(start: URL, headers: Record<string, string>, form?: string): Promise<Dispatcher.ResponseData> {
    let url = start;
    let body = form;
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const response = await this.#send(url, headers, body);
      const { location } = response.headers;
      if (![301, 302, 303, 307, 308].includes(response.statusCode) || typeof location !== 'string') return response;
      discard(response);
      url = webUrl(location, url);
      if (response.statusCode < 307) body = undefined;
    }
    throw new FinalError(`more than ${MOST_REDIRECTS} redirects`);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#agents.values()].map((agent) => agent.destroy()));
  }

  async #send(url: URL, headers: Record<string, string>, form?: string): Promise<Dispatcher.ResponseData> {
    const jar = this.#cookies.get(url.origin) ?? new Map<string, string>();
    const login = decodeURIComponent(`${url.username}:${url.password}`);
    const response = await request(url, {
      dispatcher: this.#agentFor(url),
      method: form === undefined ? 'GET' : 'POST',
      body: form,
      headers: {
        ...headers,
        'user-agent': 'Mozilla/5.0 (compatible; Frameproof)',
        ...(url.username && { authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
        ...(jar.size > 0 && { cookie: [...jar.values()].join('; ') }),
        ...(form !== undefined && { 'content-type': 'application/x-www-form-urlencoded' }),
      },
      headersTimeout: SILENCE_MS,
      bodyTimeout: SILENCE_MS,
    });
    for (const cookie of [response.headers['set-cookie'] ?? []].flat()) {
      jar.set(cookie.replace(/=.*/, ''), cookie.replace(/;.*/, ''));
    }
    this.#cookies.set(url.origin, jar);
    return response;
  }

  #agentFor(url: URL): Dispatcher {
    const uri = proxyFor(url);
    if (uri && !/^https?:/i.test(uri)) throw new FinalError('only http and https proxies are supported');
    // Proxies commonly refuse to tunnel plain HTTP.
    const agent = this.#agents.get(uri) ?? (uri ? new ProxyAgent({ uri, proxyTunnel: false }) : new Agent());
    this.#agents.set(uri, agent);
    return agent;
  }
}
