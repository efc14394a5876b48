import { isAlike } from '../report/likeness.ts';

const LOOPBACK = /^((.+\.)?localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\]|\[::ffff:7f.*\])$/;
/** Such a name means something on one network only, as that of a service in Docker Compose or Kubernetes does. */
const LOCAL_NAME = /^[\w-]+$|\.(local|internal|svc)$/;
const IP_ADDRESS = /^[\d.]+$|^\[/;
/** As in shop.co.uk. The full Public Suffix List is large, and a wrong guess here only gives a message too many. */
const TWO_LABEL_SUFFIX = /\.(co|com|org|net|ac|gov|edu|ne|or)\.[a-z]{2}$/;

export function isLocal(hostname: string): boolean {
  return LOOPBACK.test(hostname) || LOCAL_NAME.test(hostname);
}

/** The label that its owner chose: "shop" in api.shop.test. */
function ownerLabel(hostname: string): string {
  const labels = hostname.split('.');
  return labels.at(TWO_LABEL_SUFFIX.test(hostname) ? -3 : -2) ?? hostname;
}

/** True for the same domain, and for a near miss: a typo, another top-level domain, or a suffix such as "-staging". */
export function areRelated(a: string, b: string): boolean {
  if (IP_ADDRESS.test(a) || IP_ADDRESS.test(b)) return a === b;
  const [x, y] = [ownerLabel(a), ownerLabel(b)];
  const isVariant = x.split('-').includes(y) || y.split('-').includes(x);
  return isVariant || isAlike(x, y) || a.replace(/[.-]/g, '') === b.replace(/[.-]/g, '');
}
