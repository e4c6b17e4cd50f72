import { execFileSync } from "node:child_process";

/** Where a process runs. */
export interface Host {
  readonly address: string;
  /** Goes before a command. */
  readonly enter: readonly string[];
}

export const LOOPBACK: Host = { address: "127.0.0.1", enter: [] };

let hostsMade = 0;

function run(command: string): void {
  const [program, ...args] = command.split(" ");
  execFileSync(program, args, { stdio: "inherit" });
}

/** A network namespace on the benchmark's bridge, behind a link of this rate in each direction. */
export function addHost(megabits: number): Host {
  if (hostsMade === 0) {
    run("ip link add name hub type bridge");
    run("ip address add 10.0.0.254/24 dev hub");
    run("ip link set hub up");
  }
  const name = `host${++hostsMade}`;
  const address = `10.0.0.${hostsMade}`;
  const limit = `root tbf rate ${megabits}mbit burst 128kb latency 50ms`;
  run(`ip netns add ${name}`);
  run(`ip link add name ${name} type veth peer name eth0 netns ${name}`);
  run(`ip link set ${name} master hub up`);
  run(`ip -n ${name} address add ${address}/24 dev eth0`);
  run(`ip -n ${name} link set eth0 up`);
  run(`tc qdisc add dev ${name} ${limit}`);
  run(`tc -n ${name} qdisc add dev eth0 ${limit}`);
  return { address, enter: ["nsenter", `--net=/run/netns/${name}`] };
}
