<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

/** @internal Parameters that say how a visitor came, and not what they want: those of lib/core/tracking.c. */
final class Campaign
{
    private const PARAMETER = '/^(?:utm_[^=]*|gclid|gclsrc|dclid|gbraid|wbraid|gad_source|gad_campaignid|srsltid'
        . '|fbclid|msclkid|ttclid|twclid|yclid|igshid|li_fat_id|mc_cid|mc_eid|_ga|_gl|_hsenc|_hsmi|mtm_[^=]*'
        . '|pk_campaign|pk_kwd)(?:=|$)/D';

    /** The target without them, and without a "?" that nothing follows. */
    public static function strip(string $target): string
    {
        [$path, $query] = explode('?', $target, 2) + [1 => ''];
        $kept = implode('&', preg_grep(self::PARAMETER, explode('&', $query), PREG_GREP_INVERT) ?: []);
        return $kept === '' ? $path : "$path?$kept";
    }
}
