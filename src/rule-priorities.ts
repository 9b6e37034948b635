/** A header rule applies only above every matching allow rule, and an allow rule cancels all below it. */
export const Priority = {
  blockDeadMarker: 1,
  allowLiveMarker: 2,
  setHeader: 3,
  upgradeScheme: 4,
} as const;
