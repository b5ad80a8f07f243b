export function Loading({ text = "Loading…" }: { text?: string }) {
  return (
    <div class="empty loading" role="status">
      <span class="spinner" />
      <p>{text}</p>
    </div>
  );
}
