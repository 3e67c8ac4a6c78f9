import { BlockList, isIP, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';

/** Whether a connection to this IP address reaches a server that listens on `listenHost`. */
export function reaches(address: string, listenHost: string): boolean {
  const ours = new BlockList();
  const add = (ip: string): void => ours.addAddress(ip, familyOf(ip));
  // Connecting to an unspecified address means connecting to loopback.
  const remote = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address;

  if (isIP(listenHost) && !/^[0:.]+$/.test(listenHost)) add(listenHost);
  else {
    ours.addSubnet('127.0.0.0', 8);
    const local = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
    for (const ip of ['::1', ...local.map((entry) => entry.address)]) {
      if (listenHost !== '0.0.0.0' || !isIPv6(ip)) add(ip);
    }
  }
  // BlockList also sees through other spellings, such as ::ffff:127.0.0.1.
  return ours.check(remote.replace(/%.*/, ''), familyOf(remote));
}

function familyOf(ip: string): 'ipv4' | 'ipv6' {
  return isIPv6(ip) ? 'ipv6' : 'ipv4';
}
