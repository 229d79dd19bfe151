// A peer that has fallen silent is asked no more.
Every SharingPeriod -> Delete From Advertised Where Now - Heard > 30 * SharingPeriod;
