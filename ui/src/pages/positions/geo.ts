export interface Place {
  latitude: number;
  longitude: number;
}

const earthRadiusM = 6_371_008.8;
const radians = Math.PI / 180;
export const tilePixels = 256;

/** The great-circle range, and the bearing from true north at which it starts. */
export function course(from: Place, to: Place): { rangeM: number; bearingDeg: number } {
  const [a, b, across] = [from.latitude * radians, to.latitude * radians, (to.longitude - from.longitude) * radians];
  const east = Math.sin(across) * Math.cos(b);
  const north = Math.cos(a) * Math.sin(b) - Math.sin(a) * Math.cos(b) * Math.cos(across);
  const along = Math.sin(a) * Math.sin(b) + Math.cos(a) * Math.cos(b) * Math.cos(across);
  return {
    rangeM: earthRadiusM * Math.atan2(Math.hypot(east, north), along),
    bearingDeg: (Math.atan2(east, north) / radians + 360) % 360,
  };
}

export function bearingText(degrees: number): string {
  const point = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"][Math.round(degrees / 45) % 8];
  return `${String(Math.round(degrees) % 360).padStart(3, "0")}° ${point}`;
}

export function placeText({ latitude, longitude }: Place): string {
  return `${Math.abs(latitude).toFixed(5)}° ${latitude < 0 ? "S" : "N"}, ${Math.abs(longitude).toFixed(5)}° ${longitude < 0 ? "W" : "E"}`;
}

const mercatorLatitude = ({ latitude }: Place) => Math.max(-85, Math.min(85, latitude)) * radians;

/** Web Mercator, which map tiles use: from 0 to 1, eastward and southward. */
export function project(place: Place): [x: number, y: number] {
  return [place.longitude / 360 + 0.5, 0.5 - Math.asinh(Math.tan(mercatorLatitude(place))) / (2 * Math.PI)];
}

/** The metres that the projection's whole width stands for, near a place. */
export const worldMetres = (place: Place) => 2 * Math.PI * earthRadiusM * Math.cos(mercatorLatitude(place));

/** The least of 1, 2, 5, 10, 20 and so on that is not below a value. */
export function roundUp(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => step * decade >= value) ?? 10);
}
