// Code generated from the OpenAPI document by "make ui-types". DO NOT EDIT.

export type AcknowledgeEmergency = { emergency: number };

export type Action = {
  do: string;
  radio?: number;
  to?: number;
  text?: string;
  status?: number;
  seconds?: number;
};

export type Alarm = { code: string; text: string; advice?: string; active: boolean; since: string };

export type Answer = { call: number };

export type AuditRecordPage = {
  items: Array<{ id: number; time: string; by: string; action: string; detail?: string }>;
  next?: number;
};

export type Call = {
  id: number;
  state: string;
  origin: string;
  client?: { id: number; name: string };
  kind: "group" | "individual" | "acknowledged-group" | "broadcast";
  from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  priority: "normal" | "high" | "preemptive" | "emergency";
  dmo?: number;
  tmo?: number;
  route?: string;
  confirmed?: boolean;
  duplex?: boolean;
  end_to_end?: boolean;
  bit_rate?: number;
  talker?: {
    call: number;
    side: string;
    party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    priority: "normal" | "high" | "preemptive" | "emergency";
    end_to_end?: boolean;
    talking: boolean;
    reason?: { code: string; text: string };
  };
  started: string;
  seconds: number;
  overs: number;
  frames: number;
  bad_frames: number;
  not_forwarded?: { code: string; text: string };
  reason?: { code: string; text: string };
};

export type CallRecordPage = {
  items: Array<{
    id: number;
    state: string;
    origin: string;
    client?: { id: number; name: string };
    kind: "group" | "individual" | "acknowledged-group" | "broadcast";
    from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    priority: "normal" | "high" | "preemptive" | "emergency";
    dmo?: number;
    tmo?: number;
    route?: string;
    confirmed?: boolean;
    duplex?: boolean;
    end_to_end?: boolean;
    bit_rate?: number;
    talker?: {
      call: number;
      side: string;
      party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      priority: "normal" | "high" | "preemptive" | "emergency";
      end_to_end?: boolean;
      talking: boolean;
      reason?: { code: string; text: string };
    };
    started: string;
    seconds: number;
    overs: number;
    frames: number;
    bad_frames: number;
    not_forwarded?: { code: string; text: string };
    reason?: { code: string; text: string };
    recorded: boolean;
  }>;
  next?: number;
};

export type CancelMessage = { message: number };

export type ClientMessage = {
  type: string;
  id?: number;
  command?: string;
  data?: Record<string, unknown>;
  listen?: boolean;
  format?: string;
  sides?: Array<string>;
};

export type Delivery = {
  message: number;
  side: string;
  to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  state: string;
  final: boolean;
  reason?: { code: string; text: string };
};

export type Dial = {
  side?: string;
  to?: number;
  network?: string;
  group?: boolean;
  kind?: "group" | "individual" | "acknowledged-group" | "broadcast";
  external?: string;
  priority?: "normal" | "high" | "preemptive" | "emergency";
  confirmed?: boolean;
  duplex?: boolean;
  talk?: boolean;
};

export type Emergency = {
  id: number;
  side: string;
  party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  source: string;
  call?: number;
  time: string;
  acknowledged_by?: string;
};

export type Entry = { kind: string; number: number; name: string };

export type EntryName = { name: string };

export type ErrorReply = {
  error: {
    code: string;
    text: string;
    problems?: Array<{ key: string; line?: number; message: string }>;
  };
};

export type Event = { sequence: number; time: string } & (
  | { data: Call; kind: "call" }
  | { data: Talker; kind: "talker" }
  | { data: PTT; kind: "ptt" }
  | { data: Message; kind: "message" }
  | { data: Delivery; kind: "delivery" }
  | { data: Position; kind: "position" }
  | { data: Emergency; kind: "emergency" }
  | { data: NotForwarded; kind: "not_forwarded" }
  | { data: Heard; kind: "heard" }
  | { data: Registration; kind: "registration" }
  | { data: Signal; kind: "signal" }
  | { data: Alarm; kind: "alarm" }
  | { data: Notice; kind: "notice" }
  | { data: Setting; kind: "setting" }
  | { data: Missed; kind: "missed" }
);

export type FoundRadio = { label: string; driver: string; serial: string; note?: string };

export type HangUp = { call: number };

export type HealthReply = { status: string };

export type Heard = {
  side: string;
  party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  time: string;
  level_dbm?: number;
};

export type HeldMessage = {
  message: number;
  side: string;
  from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  state: string;
  reason?: { code: string; text: string };
  expires_in_s: number;
  record?: {
    id: number;
    origin: string;
    side: string;
    client?: { id: number; name: string };
    from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    group: boolean;
    type: "status" | "type1" | "type2" | "type3" | "type4";
    priority: "normal" | "high" | "preemptive" | "emergency";
    content: string;
    status?: number;
    text?: string;
    hex?: string;
    bits?: number;
    joined?: boolean;
    local: boolean;
    time: string;
    delivery?: {
      message: number;
      side: string;
      to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      state: string;
      final: boolean;
      reason?: { code: string; text: string };
    };
    not_forwarded?: { code: string; text: string };
  };
};

export type Identity = { name: string; role: string; token?: boolean };

export type ImportReport = {
  applied: boolean;
  encoding: string;
  entries: Array<{ kind: string; number: number; name: string }>;
  added: number;
  changed: number;
  unchanged: number;
  removed: number;
  problems: Array<{ line: number; message: string }>;
};

export type Inhibit = { on: boolean };

export type LogLine = { sequence: number; time: string; level: string; text: string };

export type Message = {
  id: number;
  origin: string;
  side: string;
  client?: { id: number; name: string };
  from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  group: boolean;
  type: "status" | "type1" | "type2" | "type3" | "type4";
  priority: "normal" | "high" | "preemptive" | "emergency";
  content: string;
  status?: number;
  text?: string;
  hex?: string;
  bits?: number;
  joined?: boolean;
  local: boolean;
};

export type MessageRecordPage = {
  items: Array<{
    id: number;
    origin: string;
    side: string;
    client?: { id: number; name: string };
    from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    group: boolean;
    type: "status" | "type1" | "type2" | "type3" | "type4";
    priority: "normal" | "high" | "preemptive" | "emergency";
    content: string;
    status?: number;
    text?: string;
    hex?: string;
    bits?: number;
    joined?: boolean;
    local: boolean;
    time: string;
    delivery?: {
      message: number;
      side: string;
      to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      state: string;
      final: boolean;
      reason?: { code: string; text: string };
    };
    not_forwarded?: { code: string; text: string };
  }>;
  next?: number;
};

export type Missed = { count: number };

export type NewToken = { name: string; role: string };

export type NewUser = { name: string; password: string; role: string };

export type NotForwarded = {
  call?: number;
  message?: number;
  side: string;
  from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  reason: { code: string; text: string };
};

export type Notice = { side: string; reason: { code: string; text: string } };

export type PTT = {
  client: { id: number; name: string };
  call: number;
  state: string;
  reason?: { code: string; text: string };
};

export type PasswordRequest = { current: string; new: string };

export type Position = {
  side: string;
  party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  latitude: number;
  longitude: number;
  altitude_m?: number;
  speed_kmh?: number;
  heading_deg?: number;
  accuracy_m?: number;
  satellites?: number;
  time: string;
  stale?: boolean;
};

export type PositionRecord = {
  id: number;
  side: string;
  party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  latitude: number;
  longitude: number;
  altitude_m?: number;
  speed_kmh?: number;
  heading_deg?: number;
  accuracy_m?: number;
  satellites?: number;
  time: string;
  stale?: boolean;
};

export type PositionRecordPage = {
  items: Array<{
    id: number;
    side: string;
    party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    latitude: number;
    longitude: number;
    altitude_m?: number;
    speed_kmh?: number;
    heading_deg?: number;
    accuracy_m?: number;
    satellites?: number;
    time: string;
    stale?: boolean;
  }>;
  next?: number;
};

export type PressPTT = {
  call?: number;
  side?: string;
  to?: number;
  network?: string;
  group?: boolean;
  priority?: "normal" | "high" | "preemptive" | "emergency";
};

export type Profile = { name: string; active: boolean };

export type QualitySample = {
  time: string;
  side: string;
  level_dbm: number;
  snr_db: number;
  offset_hz: number;
  good_blocks: number;
  bad_blocks: number;
};

export type Registration = {
  registered: boolean;
  state: string;
  reason?: { code: string; text: string };
  network?: string;
  location_area?: number;
  carrier_hz?: number;
};

export type ReleasePTT = Record<string, unknown>;

export type RequestLocation = { side?: string; to?: number; network?: string; group?: boolean };

export type Result = { call?: number; message?: number; copy?: number };

export type SelectGroups = { side: string; groups: Array<number> };

export type SelectPath = { via: string; address?: number };

export type SendData = {
  side?: string;
  to?: number;
  network?: string;
  group?: boolean;
  type: "status" | "type1" | "type2" | "type3" | "type4";
  hex: string;
  bits?: number;
  unacknowledged?: boolean;
  priority?: "normal" | "high" | "preemptive" | "emergency";
};

export type SendStatus = {
  side?: string;
  to?: number;
  network?: string;
  group?: boolean;
  status: number;
  priority?: "normal" | "high" | "preemptive" | "emergency";
};

export type SendText = {
  side?: string;
  to?: number;
  network?: string;
  group?: boolean;
  text: string;
  immediate?: boolean;
  priority?: "normal" | "high" | "preemptive" | "emergency";
};

export type ServerMessage = {
  type: string;
  id?: number;
  client?: { id: number; name: string };
  status?: {
    mode: string;
    fallback: boolean;
    rf: boolean;
    inhibited: boolean;
    bridge?: { code: string; text: string };
    dmo: {
      enabled: boolean;
      state: string;
      unavailable?: { code: string; text: string };
      issi: number;
      network: string;
      carrier_hz: number;
      groups: Array<number>;
      routed: Array<number>;
      signal?: {
        side: string;
        level_dbm: number;
        snr_db: number;
        offset_hz: number;
        good_blocks: number;
        bad_blocks: number;
      };
      stolen: number;
      path: { via: string; address?: number };
      units: Array<{
        kind: string;
        address: number;
        network: string;
        network_available: boolean;
        repeats: boolean;
        restricted: boolean;
      }>;
    };
    tmo: {
      enabled: boolean;
      state: string;
      unavailable?: { code: string; text: string };
      issi: number;
      network: string;
      carrier_hz: number;
      groups: Array<number>;
      routed: Array<number>;
      signal?: {
        side: string;
        level_dbm: number;
        snr_db: number;
        offset_hz: number;
        good_blocks: number;
        bad_blocks: number;
      };
      stolen: number;
      registration: {
        registered: boolean;
        state: string;
        reason?: { code: string; text: string };
        network?: string;
        location_area?: number;
        carrier_hz?: number;
      };
      attached: Array<number>;
      colour_code: number;
      services: number;
      neighbours: Array<{ carrier_hz: number; level_dbm?: number }>;
      network_time?: string;
      gateway: boolean;
    };
    calls: Array<{
      id: number;
      state: string;
      origin: string;
      client?: { id: number; name: string };
      kind: "group" | "individual" | "acknowledged-group" | "broadcast";
      from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      priority: "normal" | "high" | "preemptive" | "emergency";
      dmo?: number;
      tmo?: number;
      route?: string;
      confirmed?: boolean;
      duplex?: boolean;
      end_to_end?: boolean;
      bit_rate?: number;
      talker?: {
        call: number;
        side: string;
        party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
        priority: "normal" | "high" | "preemptive" | "emergency";
        end_to_end?: boolean;
        talking: boolean;
        reason?: { code: string; text: string };
      };
      started: string;
      seconds: number;
      overs: number;
      frames: number;
      bad_frames: number;
      not_forwarded?: { code: string; text: string };
      reason?: { code: string; text: string };
    }>;
    ptt?: {
      client: { id: number; name: string };
      call: number;
      state: string;
      reason?: { code: string; text: string };
    };
    held: Array<{
      message: number;
      side: string;
      from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      state: string;
      reason?: { code: string; text: string };
      expires_in_s: number;
    }>;
    emergencies: Array<{
      id: number;
      side: string;
      party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      source: string;
      call?: number;
      time: string;
      acknowledged_by?: string;
    }>;
    heard: Array<{
      side: string;
      party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      time: string;
      level_dbm?: number;
    }>;
    alarms: Array<{ code: string; text: string; advice?: string; active: boolean; since: string }>;
    position?: {
      side: string;
      party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      latitude: number;
      longitude: number;
      altitude_m?: number;
      speed_kmh?: number;
      heading_deg?: number;
      accuracy_m?: number;
      satellites?: number;
      time: string;
      stale?: boolean;
    };
    counters: {
      calls: number;
      calls_bridged: number;
      messages: number;
      messages_forwarded: number;
      not_forwarded: number;
      frames_bridged: number;
      frames_dropped: number;
    };
    uptime_s: number;
    system: {
      name: string;
      version: string;
      demo: boolean;
      time: string;
      uptime_s: number;
      healthy: boolean;
      radios: Array<{
        side: string;
        type: string;
        up: boolean;
        error?: string;
        level_dbm: number;
        counters: Record<string, unknown>;
      }>;
      links: Array<{ adapter: string; name: string; up: boolean; detail?: string; fault?: boolean }>;
      storage: { bytes: number; durable: boolean; dropped: number };
      events_missed: number;
    };
    map_tiles?: string;
  };
  event?: unknown;
  scope?: {
    side: string;
    carrier_hz: number;
    span_hz: number;
    spectrum_dbm: Array<number>;
    constellation: Array<Array<number>>;
    bursts: Array<{
      time_s: number;
      slot: number;
      sent: boolean;
      burst: string;
      channels: Array<string>;
      bad?: boolean;
      level_dbm: number;
      snr_db: number;
      offset_hz: number;
    }>;
    pdus: Array<{
      time_s: number;
      sent: boolean;
      channel: string;
      message: string;
      detail?: string;
      hex: string;
      broadcast?: boolean;
    }>;
  };
  result?: { call?: number; message?: number; copy?: number };
  error?: {
    code: string;
    text: string;
    problems?: Array<{ key: string; line?: number; message: string }>;
  };
};

export type SetChannel = { frequency_hz: number };

export type SetMode = { mode: string };

export type Setting = { what: string; client?: { id: number; name: string } };

export type SetupReply = { needed: boolean };

export type SetupRequest = { code: string; name: string; password: string };

export type SignInRequest = { name: string; password: string };

export type Signal = {
  side: string;
  level_dbm: number;
  snr_db: number;
  offset_hz: number;
  good_blocks: number;
  bad_blocks: number;
};

export type Status = {
  mode: string;
  fallback: boolean;
  rf: boolean;
  inhibited: boolean;
  bridge?: { code: string; text: string };
  dmo: {
    enabled: boolean;
    state: string;
    unavailable?: { code: string; text: string };
    issi: number;
    network: string;
    carrier_hz: number;
    groups: Array<number>;
    routed: Array<number>;
    signal?: {
      side: string;
      level_dbm: number;
      snr_db: number;
      offset_hz: number;
      good_blocks: number;
      bad_blocks: number;
    };
    stolen: number;
    path: { via: string; address?: number };
    units: Array<{
      kind: string;
      address: number;
      network: string;
      network_available: boolean;
      repeats: boolean;
      restricted: boolean;
    }>;
  };
  tmo: {
    enabled: boolean;
    state: string;
    unavailable?: { code: string; text: string };
    issi: number;
    network: string;
    carrier_hz: number;
    groups: Array<number>;
    routed: Array<number>;
    signal?: {
      side: string;
      level_dbm: number;
      snr_db: number;
      offset_hz: number;
      good_blocks: number;
      bad_blocks: number;
    };
    stolen: number;
    registration: {
      registered: boolean;
      state: string;
      reason?: { code: string; text: string };
      network?: string;
      location_area?: number;
      carrier_hz?: number;
    };
    attached: Array<number>;
    colour_code: number;
    services: number;
    neighbours: Array<{ carrier_hz: number; level_dbm?: number }>;
    network_time?: string;
    gateway: boolean;
  };
  calls: Array<{
    id: number;
    state: string;
    origin: string;
    client?: { id: number; name: string };
    kind: "group" | "individual" | "acknowledged-group" | "broadcast";
    from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    priority: "normal" | "high" | "preemptive" | "emergency";
    dmo?: number;
    tmo?: number;
    route?: string;
    confirmed?: boolean;
    duplex?: boolean;
    end_to_end?: boolean;
    bit_rate?: number;
    talker?: {
      call: number;
      side: string;
      party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
      priority: "normal" | "high" | "preemptive" | "emergency";
      end_to_end?: boolean;
      talking: boolean;
      reason?: { code: string; text: string };
    };
    started: string;
    seconds: number;
    overs: number;
    frames: number;
    bad_frames: number;
    not_forwarded?: { code: string; text: string };
    reason?: { code: string; text: string };
  }>;
  ptt?: {
    client: { id: number; name: string };
    call: number;
    state: string;
    reason?: { code: string; text: string };
  };
  held: Array<{
    message: number;
    side: string;
    from: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    to: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    state: string;
    reason?: { code: string; text: string };
    expires_in_s: number;
  }>;
  emergencies: Array<{
    id: number;
    side: string;
    party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    source: string;
    call?: number;
    time: string;
    acknowledged_by?: string;
  }>;
  heard: Array<{
    side: string;
    party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    time: string;
    level_dbm?: number;
  }>;
  alarms: Array<{ code: string; text: string; advice?: string; active: boolean; since: string }>;
  position?: {
    side: string;
    party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
    latitude: number;
    longitude: number;
    altitude_m?: number;
    speed_kmh?: number;
    heading_deg?: number;
    accuracy_m?: number;
    satellites?: number;
    time: string;
    stale?: boolean;
  };
  counters: {
    calls: number;
    calls_bridged: number;
    messages: number;
    messages_forwarded: number;
    not_forwarded: number;
    frames_bridged: number;
    frames_dropped: number;
  };
  uptime_s: number;
  system: {
    name: string;
    version: string;
    demo: boolean;
    time: string;
    uptime_s: number;
    healthy: boolean;
    radios: Array<{
      side: string;
      type: string;
      up: boolean;
      error?: string;
      level_dbm: number;
      counters: Record<string, unknown>;
    }>;
    links: Array<{ adapter: string; name: string; up: boolean; detail?: string; fault?: boolean }>;
    storage: { bytes: number; durable: boolean; dropped: number };
    events_missed: number;
  };
  map_tiles?: string;
};

export type Talker = {
  call: number;
  side: string;
  party: { ssi: number; mni?: string; pseudo?: boolean; external?: string };
  priority: "normal" | "high" | "preemptive" | "emergency";
  end_to_end?: boolean;
  talking: boolean;
  reason?: { code: string; text: string };
};

export type Token = { name: string; role: string; created: string; secret?: string };

export type User = { name: string; role: string; created: string };

export type UserChange = { password?: string; role?: string };

export type World = {
  cell_on_air: boolean;
  chatter: boolean;
  radios: Array<{
    name: string;
    side: string;
    issi: number;
    group: number;
    talking: boolean;
    hearing?: number;
    frames_heard: number;
    texts: Array<string>;
    statuses: Array<number>;
    ready: boolean;
  }>;
};

export type Routes = {
  "GET /audit": { parameters: { since?: string; until?: string; search?: string; before?: number; limit?: number }; takes: undefined; gives: AuditRecordPage };
  "GET /audit.csv": { parameters: { since?: string; until?: string; search?: string }; takes: undefined; gives: Blob };
  "GET /backup.zip": { parameters: undefined; takes: undefined; gives: Blob };
  "GET /calls": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string; emergency?: boolean; not_forwarded?: boolean; before?: number; limit?: number }; takes: undefined; gives: CallRecordPage };
  "GET /calls.csv": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string; emergency?: boolean; not_forwarded?: boolean }; takes: undefined; gives: Blob };
  "GET /calls/{id}/recording.wav": { parameters: { id: number }; takes: undefined; gives: Blob };
  "POST /commands/acknowledge_emergency": { parameters: undefined; takes: AcknowledgeEmergency; gives: Result };
  "POST /commands/answer": { parameters: undefined; takes: Answer; gives: Result };
  "POST /commands/cancel_message": { parameters: undefined; takes: CancelMessage; gives: Result };
  "POST /commands/dial": { parameters: undefined; takes: Dial; gives: Result };
  "POST /commands/hang_up": { parameters: undefined; takes: HangUp; gives: Result };
  "POST /commands/inhibit": { parameters: undefined; takes: Inhibit; gives: Result };
  "POST /commands/press_ptt": { parameters: undefined; takes: PressPTT; gives: Result };
  "POST /commands/release_ptt": { parameters: undefined; takes: ReleasePTT; gives: Result };
  "POST /commands/request_location": { parameters: undefined; takes: RequestLocation; gives: Result };
  "POST /commands/select_groups": { parameters: undefined; takes: SelectGroups; gives: Result };
  "POST /commands/select_path": { parameters: undefined; takes: SelectPath; gives: Result };
  "POST /commands/send_data": { parameters: undefined; takes: SendData; gives: Result };
  "POST /commands/send_status": { parameters: undefined; takes: SendStatus; gives: Result };
  "POST /commands/send_text": { parameters: undefined; takes: SendText; gives: Result };
  "POST /commands/set_channel": { parameters: undefined; takes: SetChannel; gives: Result };
  "POST /commands/set_mode": { parameters: undefined; takes: SetMode; gives: Result };
  "GET /demo": { parameters: undefined; takes: undefined; gives: World };
  "POST /demo": { parameters: undefined; takes: Action; gives: undefined };
  "GET /directory": { parameters: undefined; takes: undefined; gives: Array<Entry> };
  "GET /directory.csv": { parameters: undefined; takes: undefined; gives: Blob };
  "POST /directory/import": { parameters: { preview?: boolean; replace?: boolean }; takes: Blob; gives: ImportReport };
  "DELETE /directory/{kind}/{number}": { parameters: { kind: string; number: number }; takes: undefined; gives: undefined };
  "PUT /directory/{kind}/{number}": { parameters: { kind: string; number: number }; takes: EntryName; gives: undefined };
  "GET /events": { parameters: { kinds?: string }; takes: undefined; gives: Blob };
  "GET /held": { parameters: undefined; takes: undefined; gives: Array<HeldMessage> };
  "GET /live": { parameters: undefined; takes: undefined; gives: undefined };
  "GET /log": { parameters: { after?: number }; takes: undefined; gives: Array<LogLine> };
  "GET /messages": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string; emergency?: boolean; not_forwarded?: boolean; content?: string; before?: number; limit?: number }; takes: undefined; gives: MessageRecordPage };
  "GET /messages.csv": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string; emergency?: boolean; not_forwarded?: boolean; content?: string }; takes: undefined; gives: Blob };
  "GET /openapi.json": { parameters: undefined; takes: undefined; gives: Record<string, unknown> };
  "GET /positions": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string; before?: number; limit?: number }; takes: undefined; gives: PositionRecordPage };
  "GET /positions.csv": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string }; takes: undefined; gives: Blob };
  "GET /positions.geojson": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string }; takes: undefined; gives: Blob };
  "GET /positions.gpx": { parameters: { since?: string; until?: string; side?: string; party?: number; search?: string }; takes: undefined; gives: Blob };
  "GET /positions/latest": { parameters: undefined; takes: undefined; gives: Array<PositionRecord> };
  "GET /profiles": { parameters: undefined; takes: undefined; gives: Array<Profile> };
  "DELETE /profiles/{name}": { parameters: { name: string }; takes: undefined; gives: undefined };
  "PUT /profiles/{name}": { parameters: { name: string }; takes: undefined; gives: undefined };
  "POST /profiles/{name}/use": { parameters: { name: string }; takes: undefined; gives: undefined };
  "GET /radios": { parameters: undefined; takes: undefined; gives: Array<FoundRadio> };
  "GET /radios/{side}/iq.sigmf": { parameters: { side: string }; takes: undefined; gives: Blob };
  "GET /radios/{side}/quality": { parameters: { side: string }; takes: undefined; gives: Array<QualitySample> };
  "GET /radios/{side}/trace.pcap": { parameters: { side: string }; takes: undefined; gives: Blob };
  "POST /restore": { parameters: undefined; takes: Blob; gives: undefined };
  "DELETE /session": { parameters: undefined; takes: undefined; gives: undefined };
  "GET /session": { parameters: undefined; takes: undefined; gives: Identity };
  "POST /session": { parameters: undefined; takes: SignInRequest; gives: Identity };
  "PUT /session/password": { parameters: undefined; takes: PasswordRequest; gives: Identity };
  "GET /settings": { parameters: undefined; takes: undefined; gives: Record<string, unknown> };
  "PATCH /settings": { parameters: { preview?: boolean }; takes: Record<string, unknown>; gives: Record<string, unknown> };
  "GET /settings/schema": { parameters: undefined; takes: undefined; gives: Record<string, unknown> };
  "GET /setup": { parameters: undefined; takes: undefined; gives: SetupReply };
  "POST /setup": { parameters: undefined; takes: SetupRequest; gives: Identity };
  "POST /speech": { parameters: undefined; takes: Blob; gives: undefined };
  "GET /status": { parameters: undefined; takes: undefined; gives: Status };
  "GET /support.zip": { parameters: undefined; takes: undefined; gives: Blob };
  "GET /tokens": { parameters: undefined; takes: undefined; gives: Array<Token> };
  "POST /tokens": { parameters: undefined; takes: NewToken; gives: Token };
  "DELETE /tokens/{name}": { parameters: { name: string }; takes: undefined; gives: undefined };
  "GET /users": { parameters: undefined; takes: undefined; gives: Array<User> };
  "POST /users": { parameters: undefined; takes: NewUser; gives: undefined };
  "DELETE /users/{name}": { parameters: { name: string }; takes: undefined; gives: undefined };
  "PATCH /users/{name}": { parameters: { name: string }; takes: UserChange; gives: undefined };
};
