"""What happened to the network, from the Monday 26 weeks before this week's until now.

Sites open and fill with devices, operators make small changes on working days, and telemetry
comes in around the clock. Three releases of firmware go out in waves. In week 14 a bulk change
breaks DNS everywhere and is undone, in week 19 Amsterdam's cooling fails, and in week 22 Dublin
closes.
"""

import dataclasses
import heapq
import itertools
import math
import random
from typing import Any, Callable

from history import History, Json, clear, delete, patch, timestamp

DEVICE, SITE, CIRCUIT = "network.Device", "network.Site", "network.Circuit"
MINUTE, HOUR, DAY, WEEK = 60, 3600, 86400, 7 * 86400
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = range(5)


@dataclasses.dataclass(frozen=True)
class Site:
    city: str
    region: str
    latitude: float
    longitude: float
    opening_week: int


SITES = {
    "ams": Site("Amsterdam", "EUROPE", 52.37, 4.90, 0),
    "dub": Site("Dublin", "EUROPE", 53.35, -6.26, 0),
    "fra": Site("Frankfurt", "EUROPE", 50.11, 8.68, 0),
    "iad": Site("Ashburn", "AMERICAS", 39.04, -77.49, 0),
    "lon": Site("London", "EUROPE", 51.51, -0.13, 0),
    "sjc": Site("San José", "AMERICAS", 37.34, -121.89, 2),
    "sin": Site("Singapore", "ASIA_PACIFIC", 1.35, 103.82, 5),
    "osl": Site("Oslo", "EUROPE", 59.91, 10.75, 8),
    "tyo": Site("Tokyo", "ASIA_PACIFIC", 35.68, 139.69, 12),
    "gru": Site("São Paulo", "AMERICAS", -23.55, -46.63, 16),
    "syd": Site("Sydney", "ASIA_PACIFIC", -33.87, 151.21, 20),
    "zrh": Site("Zürich", "EUROPE", 47.38, 8.54, 24),
}


@dataclasses.dataclass(frozen=True)
class Role:
    model: str
    memory_gib: int
    port_gbps: int
    celsius: float
    bytes_per_second: float


ROLES = {
    "core": Role("CR-9600", 128, 400, 46, 6e10),
    "edge": Role("ER-480", 64, 100, 41, 4e9),
    "leaf": Role("LS-48X", 16, 25, 35, 3e8),
}
TEAMS = ["payments", "search", "storage", "media", "analytics", "platform"]
FAULTS = ["A power supply has failed", "CRC errors on the uplink", "A fan has stopped",
          "BGP sessions are flapping", "Memory is nearly full"]


@dataclasses.dataclass
class Device:
    """As much of a device's state as the story needs in order to go on."""

    name: str
    site: str
    role: Role
    firmware: str
    celsius: float
    forwarded_bytes: int
    sampled_at: float
    is_busy: bool = True
    port_count: int = 2


def resolvers(site: str) -> list[str]:
    network = 10 + list(SITES).index(site)
    return [f"10.{network}.0.53", f"10.{network}.1.53"]


class Story:
    """Events wait in a queue by time. Each makes its commits, and may schedule what follows."""

    def __init__(self, history: History, now: float, seed: int) -> None:
        self.history = history
        self.random = random.Random(seed)
        self.end = now - 2
        # The epoch was a Thursday.
        self.start = now - (now + 3 * DAY) % WEEK - 26 * WEEK
        self.now = self.start
        self.events: list[tuple[float, int, Callable[[], None]]] = []
        self.event_numbers = itertools.count()
        self.tickets = itertools.count(1040)
        self.sites: list[str] = []
        self.devices: dict[str, Device] = {}
        self.device_counts: dict[str, int] = {}
        self.circuits: list[Json] = []
        self.firmware = "4.1.7"
        self.extra_celsius: dict[str, float] = {}

    def play(self) -> None:
        self.at(self.start + 7 * HOUR, self.history.add_schemas, "provisioning")
        for index, (name, site) in enumerate(SITES.items()):
            weekday = index if site.opening_week == 0 else MONDAY
            self.at(self.time(site.opening_week, weekday, 8), self.open_site, name)
        self.at(self.time(0, FRIDAY, 18), self.history.tag, "provisioning", "launch")
        for day in range(1, 27 * 7):
            self.plan_day(day)
        self.at(self.end - 1, self.sample_cores)

        self.plan_rollout(4, "4.2.0", tag="firmware-4.2")
        self.plan_rollout(11, "4.3.1", tag="")
        self.plan_rollout(17, "5.0.2", tag="firmware-5.0")
        self.at(self.time(25, THURSDAY, 9), self.upgrade, "5.1.0", "canaries", 0.12)
        self.at(self.time(9, WEDNESDAY, 15), self.label_for_audit)
        self.at(self.time(14, WEDNESDAY, 14), self.break_dns)
        self.at(self.time(19, TUESDAY, 3), self.lose_cooling, "ams")
        self.at(self.time(22, TUESDAY, 9), self.drain_site, "dub")

        while self.events and self.events[0][0] <= self.end:
            self.now, _, event = heapq.heappop(self.events)
            self.history.advance_to(int(self.now * 1e6) * 1000 + self.random.randrange(1000))
            event()

    # Scheduling.

    def time(self, week: int, weekday: int, hour: float) -> float:
        minutes = self.random.uniform(0, 40)
        return self.start + week * WEEK + weekday * DAY + hour * HOUR + minutes * MINUTE

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self.events, (time, next(self.event_numbers), lambda: action(*arguments)))

    def after(self, seconds: float, action: Callable[..., None], *arguments: Any) -> None:
        self.at(self.now + seconds * self.random.uniform(0.7, 1.3), action, *arguments)

    def plan_day(self, day: int) -> None:
        midnight = self.start + day * DAY
        for hour in range(0, 24, 6):
            self.at(midnight + hour * HOUR + self.random.uniform(0, 5), self.sample_cores)
        if day % 7 > FRIDAY:
            count = self.random.randrange(3)
            tasks, weights = [self.fail_device, self.cut_circuit], [4, 1]
        else:
            count = round((9 + day / 9) * self.random.uniform(0.7, 1.3))
            tasks = [self.connect_server, self.move_vlan, self.reassign, self.sample_some,
                     self.add_leaf, self.maintain, self.fail_device, self.cut_circuit,
                     self.upgrade_circuit, self.add_racks, self.retire]
            weights = [20, 20, 10, 28, 5, 6, 4, 2, 1, 1, 1]
        for task in self.random.choices(tasks, weights, k=count):
            self.at(midnight + self.random.triangular(7, 18, 11) * HOUR, task)

    # Writing.

    def change(self, author: str, comment: str, device: Device, **fields: Any) -> None:
        self.history.commit(author, comment, [patch(DEVICE, name=device.name, **fields)])

    def idle_devices(self, role: str = "") -> list[Device]:
        return [device for device in self.devices.values()
                if not device.is_busy and role in device.name]

    def pick(self, role: str = "") -> Device:
        return self.random.choice(self.idle_devices(role))

    def ticket(self) -> str:
        return f"NET-{next(self.tickets)}"

    def boot_time(self) -> str:
        return timestamp(int(self.now - self.random.uniform(20, 200)) * 10**9)

    # Growth.

    def open_site(self, name: str) -> None:
        site = SITES[name]
        location = {"latitude": site.latitude, "longitude": site.longitude}
        updates = [patch(SITE, name=name, city=site.city, region=site.region, racks=8, open=True,
                         location=location)]
        nearest = sorted(self.sites, key=lambda other: self.distance(name, other))
        updates += [self.new_circuit(name, other) for other in nearest[:2]]
        self.sites.append(name)
        roles = ["core", "edge", "edge"] + ["leaf"] * self.random.randrange(4, 9)
        updates += [self.new_device(name, role) for role in roles]
        self.history.commit("provisioning", f"Open {site.city}", updates)

    def new_device(self, site: str, role_name: str) -> Json:
        prefix, role = f"{site}-{role_name}", ROLES[role_name]
        number = self.device_counts[prefix] = self.device_counts.get(prefix, 0) + 1
        name = f"{prefix}-{number:02}"
        # The first routers were at work long before the history begins.
        age = 400 * DAY if SITES[site].opening_week == 0 and role_name == "core" else HOUR
        device = self.devices[name] = Device(
            name, site, role, self.firmware, role.celsius + self.random.uniform(-3, 3),
            int(age * role.bytes_per_second), self.now)
        self.after(2 * HOUR, self.activate, device)
        uplink = {"core": "backbone", "edge": f"{site}-core-01", "leaf": f"{site}-edge-01"}
        port = {"up": True, "speedGbps": role.port_gbps, "vlan": 1, "peer": uplink[role_name]}
        team = self.random.choice(TEAMS) if role_name == "leaf" else "network"
        return patch(
            DEVICE, name=name, site=site, status="PROVISIONING", firmware=self.firmware,
            inService=False, alertsMuted=True, dns=resolvers(site),
            hardware={"model": role.model, "serial": self.serial(), "memoryGib": role.memory_gib},
            labels={"role": role_name, "team": team, "rack": f"r{self.random.randrange(1, 9)}"},
            ports={"eth1": port, "eth2": port})

    def serial(self) -> str:
        return f"SN{self.random.getrandbits(32):08X}"

    def activate(self, device: Device) -> None:
        device.is_busy = False
        self.change("provisioning", "Passed its acceptance tests", device, status="ACTIVE",
                    inService=True, alertsMuted=False, bootTime=self.boot_time())
        self.after(5 * MINUTE, self.sample, [device])

    def add_leaf(self) -> None:
        site = self.random.choice(self.sites)
        self.history.commit("provisioning", f"{self.ticket()}: Add a switch in {SITES[site].city}",
                            [self.new_device(site, "leaf")])

    def add_racks(self) -> None:
        site = self.random.choice(self.sites)
        racks = 8 + int((self.now - self.start) / WEEK) - SITES[site].opening_week + 1
        self.history.commit("capacity", f"Lease more racks in {SITES[site].city}",
                            [patch(SITE, name=site, racks=racks)])

    def retire(self) -> None:
        device = self.pick("leaf")
        device.is_busy = True
        self.change("noc", f"{self.ticket()}: Drain before retirement", device, status="DRAINED",
                    inService=False)
        self.after(3 * HOUR, self.remove, device)

    def remove(self, device: Device) -> None:
        if self.devices.pop(device.name, None):
            self.history.commit("provisioning", "Retired", [delete(DEVICE, name=device.name)])

    # A working day.

    def connect_server(self) -> None:
        device = min(self.random.sample(self.idle_devices("leaf"), 3), key=lambda d: d.port_count)
        device.port_count += 1
        peer = f"{self.random.choice(['web', 'db', 'cache'])}-{self.random.randrange(100, 1000)}"
        port = {"up": True, "speedGbps": self.random.choice([10, 25]), "vlan": 100, "peer": peer}
        self.change("provisioning", f"{self.ticket()}: Connect {peer}", device,
                    ports={f"eth{device.port_count}": port})

    def move_vlan(self) -> None:
        device = self.pick()
        port = f"eth{self.random.randint(2, device.port_count)}"
        vlan = self.random.randrange(101, 900)
        self.change("noc", f"{self.ticket()}: Move {port} to VLAN {vlan}", device,
                    ports={port: {"vlan": vlan}})

    def reassign(self) -> None:
        team = self.random.choice(TEAMS)
        self.change("inventory", f"Assign to {team}", self.pick("leaf"),
                    labels={"team": team, "order": f"PO-{self.random.randrange(10000, 100000)}"})

    def maintain(self) -> None:
        device, ticket = self.pick("leaf"), self.ticket()
        device.is_busy = True
        self.change("noc", f"{ticket}: Take out of service to swap the chassis", device,
                    status="MAINTENANCE", inService=False, alertsMuted=True)
        self.after(90 * MINUTE, self.restore, device, f"{ticket}: Back in service",
                   {"hardware": {"serial": self.serial()}, "inService": True, "alertsMuted": False})

    def fail_device(self) -> None:
        device = self.pick()
        device.is_busy = True
        self.change("monitoring", self.random.choice(FAULTS), device, status="DEGRADED")
        self.after(self.random.choice([1, 4, 30, 70]) * HOUR, self.restore, device,
                   f"{self.ticket()}: Repaired", {})

    def restore(self, device: Device, comment: str, fields: Json) -> None:
        if device.site in self.sites:
            device.is_busy = False
            self.change("noc", comment, device, status="ACTIVE", bootTime=self.boot_time(),
                        **fields)

    # Circuits.

    def distance(self, one: str, other: str) -> float:
        a, b = SITES[one], SITES[other]
        return math.dist((a.latitude, a.longitude), (b.latitude, b.longitude))

    def latency(self, key: Json) -> float:
        distance = self.distance(key["fromSite"], key["toSite"])
        return round((1.5 + distance) * self.random.uniform(0.95, 1.15), 2)

    def new_circuit(self, from_site: str, to_site: str, capacity_gbps: int = 100) -> Json:
        key: Json = {"fromSite": from_site, "toSite": to_site}
        key["number"] = 1 + sum(key.items() <= other.items() for other in self.circuits)
        self.circuits.append(key)
        cost = round(capacity_gbps * (12 + self.distance(from_site, to_site)), -2)
        return patch(CIRCUIT, **key, up=True, capacityGbps=capacity_gbps,
                     latencyMs=self.latency(key), monthlyCostEuros=int(cost))

    def upgrade_circuit(self) -> None:
        key = self.random.choice(self.circuits)
        self.history.commit("capacity", f"Add 400G from {key['fromSite']} to {key['toSite']}",
                            [self.new_circuit(key["fromSite"], key["toSite"], 400)])

    def cut_circuit(self) -> None:
        key = self.random.choice(self.circuits)
        self.history.commit("monitoring", "Loss of signal", [patch(CIRCUIT, **key, up=False)])
        self.after(5 * HOUR, self.mend_circuit, key)

    def mend_circuit(self, key: Json) -> None:
        if key in self.circuits:
            self.history.commit("monitoring", "The carrier has rerouted the circuit",
                                [patch(CIRCUIT, **key, up=True, latencyMs=self.latency(key))])

    # Telemetry.

    def sample_cores(self) -> None:
        self.sample([device for device in self.devices.values() if device.role is ROLES["core"]
                     and SITES[device.site].opening_week == 0 and device.site in self.sites])

    def sample_some(self) -> None:
        self.sample(self.random.sample(self.idle_devices(), 3))

    def sample(self, devices: list[Device]) -> None:
        days = (self.now - self.start) / DAY
        load = (0.5 if days % 7 >= 5 else 1) * (1 + 0.4 * math.sin((days - 0.3) * math.tau))
        updates = []
        for device in devices:
            rate = device.role.bytes_per_second * load * (1 + days / 120)
            device.forwarded_bytes += int(rate * (self.now - device.sampled_at)) | 1
            device.sampled_at = self.now
            # Firmware 4.3 runs hot, which the plot of any core router shows.
            celsius = (device.celsius + 2 * load + 4 * device.firmware.startswith("4.3")
                       + self.extra_celsius.get(device.site, 0) + self.random.gauss(0, 0.3))
            updates.append(patch(DEVICE, name=device.name, temperatureCelsius=round(celsius, 1),
                                 forwardedBytes=str(device.forwarded_bytes)))
        self.history.commit("telemetry", "", updates)

    # Rollouts and incidents.

    def plan_rollout(self, week: int, firmware: str, tag: str) -> None:
        waves = [("canaries", week, TUESDAY, 0.08), ("wave 1", week, THURSDAY, 0.3),
                 ("wave 2", week + 1, TUESDAY, 0.5), ("last wave", week + 1, THURSDAY, 1)]
        for wave, wave_week, weekday, share in waves:
            self.at(self.time(wave_week, weekday, 5), self.upgrade, firmware, wave, share)
        if tag:
            self.at(self.time(week + 1, THURSDAY, 6), self.history.tag, "rollout", tag)

    def upgrade(self, firmware: str, wave: str, share: float) -> None:
        """Upgrades that share of the devices that do not have the firmware yet."""
        waiting = [device for device in self.devices.values() if device.firmware != firmware]
        if share == 1:
            self.firmware = firmware
        else:
            waiting = [device for device in waiting if device.role is not ROLES["core"]]
        chosen = self.random.sample(waiting, round(share * len(waiting)))
        for device in chosen:
            device.firmware = firmware
        self.history.commit("rollout", f"Firmware {firmware}: {wave}", [
            patch(DEVICE, name=device.name, firmware=firmware, bootTime=self.boot_time())
            for device in chosen])

    def label_for_audit(self) -> None:
        routers = self.idle_devices("core") + self.idle_devices("edge")
        self.history.commit("inventory", "Mark the routers that the audit covers", [
            patch(DEVICE, name=device.name, labels={"audit": "in scope"}) for device in routers])
        self.history.tag("inventory", "audit")
        self.after(2 * WEEK, self.end_audit, routers)

    def end_audit(self, routers: list[Device]) -> None:
        self.history.commit("inventory", "The audit is over", [
            clear(DEVICE, "labels.audit", name=device.name) for device in routers])

    def break_dns(self) -> None:
        self.history.tag("noc", "before-dns-change")
        self.history.advance_to(self.history.nanoseconds + 40 * 10**9)
        devices, ticket = self.idle_devices(), self.ticket()
        self.history.commit("rollout", f"{ticket}: Move to the central resolver", [
            patch(DEVICE, name=device.name, dns=["10.0.0.35"]) for device in devices])
        failed = self.random.sample(devices, len(devices) // 4)
        for device in devices:
            device.is_busy = device in failed
        for device in failed:
            self.after(12 * MINUTE, self.lose_dns, device)
        self.after(55 * MINUTE, self.undo_dns, ticket, devices, failed)

    def lose_dns(self, device: Device) -> None:
        self.change("monitoring", "DNS lookups time out", device, status="DEGRADED")

    def undo_dns(self, ticket: str, devices: list[Device], failed: list[Device]) -> None:
        self.history.commit("noc", f"Undo {ticket}: 10.0.0.35 was a typo for 10.0.0.53", [
            patch(DEVICE, name=device.name, dns=resolvers(device.site))
            for device in devices if device.name in self.devices])
        self.after(4 * MINUTE, self.recover_dns, failed)

    def recover_dns(self, failed: list[Device]) -> None:
        for device in failed:
            device.is_busy = False
        self.history.commit("monitoring", "DNS lookups succeed again", [
            patch(DEVICE, name=device.name, status="ACTIVE") for device in failed])

    def lose_cooling(self, site: str) -> None:
        for step, celsius in enumerate([3, 8, 14, 19, 22, 21, 15, 9, 4, 0]):
            self.at(self.now + step * 3 * HOUR, self.heat, site, celsius)

    def heat(self, site: str, celsius: float) -> None:
        self.extra_celsius[site] = celsius
        self.sample([device for device in self.devices.values() if device.site == site])

    def drain_site(self, site: str) -> None:
        self.sites.remove(site)
        devices = [device for device in self.devices.values() if device.site == site]
        for device in devices:
            device.is_busy = True
        self.history.commit("noc", f"Drain {SITES[site].city}, whose lease is ending", [
            patch(DEVICE, name=device.name, status="DRAINED", inService=False)
            for device in devices])
        self.at(self.now + 2 * DAY, self.close_site, site)

    def close_site(self, site: str) -> None:
        names = [device.name for device in self.devices.values() if device.site == site]
        circuits = [key for key in self.circuits if site in key.values()]
        self.devices = {name: device for name, device in self.devices.items() if name not in names}
        self.circuits = [key for key in self.circuits if key not in circuits]
        self.history.commit("provisioning", f"Close {SITES[site].city}", [
            patch(SITE, name=site, open=False),
            *(delete(CIRCUIT, **key) for key in circuits),
            *(delete(DEVICE, name=name) for name in names)])
        self.history.tag("provisioning", f"{SITES[site].city.lower()}-closed")
