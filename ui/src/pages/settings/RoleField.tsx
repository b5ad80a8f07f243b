import { useState } from "preact/hooks";
import { SelectField } from "../../parts/SelectField";

const powers: Record<string, string> = {
  viewer: "Reads and listens.",
  operator: "Also talks, sends and switches the mode.",
  admin: "Also changes settings and users.",
};

export function RoleField({ initial }: { initial: string }) {
  const [role, setRole] = useState(initial);
  return (
    <SelectField
      label="Role"
      name="role"
      hint={powers[role]}
      options={[
        ["viewer", "Viewer"],
        ["operator", "Operator"],
        ["admin", "Admin"],
      ]}
      value={role}
      onChange={setRole}
    />
  );
}
