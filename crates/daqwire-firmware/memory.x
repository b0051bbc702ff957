/* The nRF51822 has 256K of flash. Its last two pages, of 1K each, hold the settings: see src/flash.rs. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 254K
  RAM : ORIGIN = 0x20000000, LENGTH = 16K
}
