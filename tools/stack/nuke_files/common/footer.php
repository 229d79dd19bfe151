<?php

declare(strict_types=1);

themefooter();
echo "</body>\n</html>";
if (ob_get_level()) {
    ob_end_flush();
}
exit;
